"""Turns rules into the joins that `hastar.compiled.declared.agenda` interprets.

A *stage* of a join is the set of antecedents that are matched. An *access* leads to the next: it
names an antecedent, and the index that finds its rows by the variables that are bound by then.
A join begins with whichever antecedent the newest statement fits.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from hastar.compiled.declared import agenda
from hastar.compiled.declared.agenda import (
    Access,
    Conclusion,
    Index,
    Relation,
    Stage,
    Term,
    Test,
    records,
)
from hastar.rules.notation import Atom, Condition, DeclaredRule, Variable, variables
from hastar.rules.schema import Domain, Schema

START = Atom("")  # a row that comes after all tables. A rule that has only tables waits for it
STAGES = 256  # of one join, after which each further one offers a single access
FAR = 1 << 62


class _Join(NamedTuple):
    """The right side of some rules, without its marks. It is joined once for all of them."""

    atoms: tuple[Atom, ...]
    conditions: tuple[Condition, ...]


class Planner:
    """The plan of some rules, but for what depends on a problem's values.

    Attributes:
        relations: Their names, in the order of their numbers.
        keys: For each index, the domains of its key.
        plan: In place of its stride, each term of a key has its place among those domains in a row.
        constants: The register of each. They are the last, from ``first_constant`` on.
        antecedents: The most that a join has.
    """

    def __init__(self, schema: Schema) -> None:
        self._rules, self._schema = (rules := schema.rules), schema
        self._domains = {name: x.domains for name, x in schema.relations.items()} | {"": ()}
        self._derived = {rule.head.relation for rule in rules}
        self.relations = list(self._domains)
        self.keys: list[list[Domain]] = []
        self.constants: dict[tuple[Domain, Hashable], int] = {}
        self._indices: dict[str, dict[tuple[int, ...], int]] = defaultdict(dict)
        self._key_starts = [0]
        self._terms: list[Term] = []
        self._tests: list[Test] = []
        self._accesses: list[Access] = []
        self._stages: list[Stage] = []
        self._conclusions: list[Conclusion] = []

        # The first registers take a row's arguments as they are. Variables and constants follow.
        names = {name for rule in rules for name in variables(*rule.body)}
        arity = max(map(len, self._domains.values()))
        self._variables = {name: register for register, name in enumerate(sorted(names), arity)}
        self.first_constant = arity + len(names)

        joins = defaultdict[_Join, list[int]](list)
        for number, rule in enumerate(rules):
            atoms = [atom._replace(mark="") for atom in rule.body]
            waits = self._derived.isdisjoint(atom.relation for atom in atoms)
            joins[_Join((*atoms, *[START] * waits), rule.conditions)].append(number)
        self.antecedents = max(len(join.atoms) for join in joins)
        triggers, widths = defaultdict(list), dict.fromkeys(self.relations, 0)
        for join, numbers in joins.items():
            for name, access in self._plan(join, numbers):
                triggers[name].append(access)
            for name in (rules[number].head.relation for number in numbers):
                widths[name] = max(widths[name], 1 + len(join.atoms))
        relations = [self._relation(x, triggers[x], widths[x]) for x in self.relations]

        self.plan = agenda.Plan(
            records(Term, self._terms),
            records(Test, self._tests),
            records(Access, self._accesses),
            records(Stage, self._stages),
            records(Conclusion, self._conclusions),
            records(Relation, relations),
            records(Index, [Index()] * len(self.keys)),
        )

    def _plan(self, join: _Join, numbers: list[int]) -> list[tuple[str, Access]]:
        """Add the stages of a join. Return each access that begins it, with its relation."""
        rule = self._rules[numbers[0]]
        stages: dict[frozenset[int], int] = {}
        todo: list[frozenset[int]] = []

        def access(matched: frozenset[int], k: int) -> Access:
            if (after := matched | {k}) not in stages:
                stages[after] = len(self._stages)
                self._stages.append(Stage())
                todo.append(after)
            bound = variables(*(join.atoms[x] for x in matched)) if matched else None
            return self._access(rule, join.atoms[k], bound)._replace(
                antecedent=k, stage=stages[after]
            )

        triggers = [
            (atom.relation, access(frozenset(), k))
            for k, atom in enumerate(join.atoms)
            if atom == START or atom.relation in self._derived
        ]
        for matched in todo:
            choices = self._choices(rule, join, matched)[: 1 if len(stages) > STAGES else None]
            accesses = [access(matched, k) for k in choices]
            first, conclusions = len(self._accesses), len(self._conclusions)
            self._accesses += accesses
            self._conclusions += [
                self._conclusion(x, len(join.atoms)) for x in numbers if not choices
            ]
            own = Stage(first, first + len(accesses), conclusions, len(self._conclusions))
            self._stages[stages[matched]] = own
        return triggers

    def _choices(self, rule: DeclaredRule, join: _Join, matched: frozenset[int]) -> list[int]:
        """The antecedents that are worth an index of their own here, with the most promising first.

        One without a free variable can only fail, so it comes at once. A marked table is an
        estimate, and waits until it is such a one. So does a cross product, while it can.
        """
        bound = variables(*(join.atoms[k] for k in matched))
        own = {k: variables(atom) for k, atom in enumerate(join.atoms) if k not in matched}
        left = sorted(own, key=lambda k: (len(own[k] - bound), join.atoms[k].relation))
        if left and own[left[0]] <= bound:
            return left[:1]
        sources = [
            k for k in left if not rule.body[k].mark or rule.body[k].relation in self._derived
        ]
        return [k for k in sources if own[k] & bound] or sources or left

    def _access(self, rule: DeclaredRule, atom: Atom, bound: set[str] | None) -> Access:
        """``bound`` is None for the row that begins a join."""
        terms = list(map(self._register, atom.terms, self._domains[atom.relation]))
        is_known = [not isinstance(x, Variable) or x.name in (bound or ()) for x in atom.terms]
        key = [k for k, known in enumerate(is_known) if known and bound is not None]
        first, tests, now_bound = len(self._terms), len(self._tests), set(bound or ())
        index = -1 if bound is None else self._key(atom.relation, {k: terms[k] for k in key})
        for k, (term, (register, offset)) in enumerate(zip(atom.terms, terms, strict=True)):
            if isinstance(term, Variable) and term.name not in now_bound:
                now_bound.add(term.name)
                self._terms.append(Term(register, offset, agenda.ARGUMENTS + k))
            elif k not in key:
                self._terms.append(Term(k, 0, agenda.ARGUMENTS + k))
                self._tests.append(Test(k, register, offset, offset))
        for condition in rule.conditions:
            if (names := variables(condition)) <= now_bound and (bound is None or names - bound):
                self._tests.append(self._test(condition, self._schema.domain((rule, condition))))
        return Access(index, first, first + len(key), len(self._terms), tests, len(self._tests))

    def _test(self, condition: Condition, domain: Domain) -> Test:
        (left, added), (right, allowed) = (self._register(x, domain) for x in condition.terms)
        if condition.sign == "!=":
            return Test(left, right, allowed - added, allowed - added, wanted=False)
        return Test(left, right, -FAR, allowed - added - (condition.sign == "<"))

    def _register(self, term: Hashable, domain: Domain) -> tuple[int, int]:
        """With the offset."""
        if isinstance(term, Variable):
            return self._variables[term.name], term.offset
        return self.constants.setdefault(
            (domain, term), self.first_constant + len(self.constants)
        ), 0

    def _key(self, relation: str, terms: dict[int, tuple[int, int]]) -> int:
        """Add the terms of a key, by their arguments. Return the index for it, which may be new."""
        index = self._indices[relation].setdefault(tuple(terms), len(self.keys))
        if index == len(self.keys):
            self.keys.append([self._domains[relation][k] for k in terms])
            self._key_starts.append(self._key_starts[-1] + len(terms))
        for place, (k, term) in enumerate(terms.items(), self._key_starts[index]):
            self._terms.append(Term(*term, agenda.ARGUMENTS + k, stride=place))
        return index

    def _keyed_access(self, relation: str, terms: dict[int, tuple[int, int]]) -> int:
        """Add one that has only a key, to file a row under. Return its number."""
        first, index = len(self._terms), self._key(relation, terms)
        self._accesses.append(Access(index, first, len(self._terms), len(self._terms)))
        return len(self._accesses) - 1

    def _conclusion(self, number: int, antecedents: int) -> Conclusion:
        rule = self._rules[number]
        name, terms, _ = rule.head
        access = self._keyed_access(
            name, dict(enumerate(map(self._register, terms, self._domains[name])))
        )
        bits = (sum(1 << k for k, x in enumerate(rule.body) if x.mark == m) for m in ("", "?", "^"))
        weighted, added, bounding = bits
        head = access, self.relations.index(name), number, rule.cost
        return Conclusion(*head, antecedents, weighted, added, bounding)

    def _relation(self, name: str, triggers: list[Access], more: int) -> Relation:
        """A statement is filed under all its arguments when it is derived, and so not again."""
        arity, first = len(self._domains[name]), len(self._accesses)
        for key in self._indices[name]:
            if len(key) < arity or name not in self._derived:
                self._keyed_access(name, {k: (k, 0) for k in key})
        self._accesses += triggers
        width, end = agenda.ARGUMENTS + arity + more, len(self._accesses)
        return Relation(arity, width + width % 2, first, end - len(triggers), end)
