"""What some rules say of their relations: which are tables, and which arguments share a domain."""

from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, NoReturn

from attrs import Factory, define

from hastar.errors import FormatError
from hastar.rules.notation import SOURCE, Atom, Condition, DeclaredRule, Variable, variables

ANTECEDENTS = 60  # of one rule, at most
OFFSET = 1_000_000  # the most that may be added to a variable


@define(eq=False)
class Domain:
    """Some arguments that variables link.

    Attributes:
        names: Those of the variables.
        constants: Those that the rules have in these places.
        counted_in: The first rule that adds to its values or orders them. They are whole numbers.
        offset: The most that is added.
        is_bounded: No chain of rules can lead ever further from the tables' values.
    """

    names: set[str] = Factory(set)
    constants: list[Hashable] = Factory(list)
    counted_in: DeclaredRule | None = None
    offset: int = 0
    is_bounded: bool = True


class Relation(NamedTuple):
    """``line`` is where it is first derived or, for a table, used."""

    domains: tuple[Domain, ...]
    is_table: bool
    line: int


class Schema:
    """It refuses rules that make no sense.

    Attributes:
        relations: By their names.
        domains: All that there are.
    """

    def __init__(self, rules: Sequence[DeclaredRule]) -> None:
        _check(rules)
        self.rules = rules
        derived = {rule.head.relation: rule.line for rule in reversed(rules)}
        self._links: dict[Hashable, Hashable] = {}  # a forest over the places, for union-find
        self._domains: dict[Hashable, Domain] = {}
        for rule in rules:
            for place, term in _places(rule):
                if isinstance(term, Variable):
                    self._links[self._root(place)] = self._root((rule, term.name))
        self.relations: dict[str, Relation] = {}
        for rule in rules:
            self._describe(rule, tables=[x for x in rule.body if x.relation not in derived])
            for name, terms, _ in rule.head, *rule.body:
                domains = tuple(self.domain((name, k)) for k in range(len(terms)))
                relation = Relation(domains, name not in derived, derived.get(name, rule.line))
                self.relations.setdefault(name, relation)
        self.domains = list(self._domains.values())

    def domain(self, place: Hashable) -> Domain:
        """That of ``(relation, position)``, or of ``(rule, condition)``."""
        return self._domains.setdefault(self._root(place), Domain())

    def _root(self, place: Hashable) -> Hashable:
        while (parent := self._links.get(place, place)) != place:
            self._links[place], place = self._links.get(parent, parent), parent
        return place

    def _describe(self, rule: DeclaredRule, tables: list[Atom]) -> None:
        for place, term in _places(rule):
            domain, offset = self.domain(place), 0
            if isinstance(term, Variable):
                domain.names.add(term.name)
                domain.offset = max(domain.offset, offset := abs(term.offset))
            else:
                domain.constants.append(term)
            if offset or (isinstance(place[1], Condition) and place[1].sign != "!="):
                domain.counted_in = domain.counted_in or rule
        copied = {term for atom in rule.body for term in atom.terms}
        for k, term in enumerate(rule.head.terms):
            if isinstance(term, Variable) and not (
                term in copied or term.name in variables(*tables)
            ):
                self.domain((rule.head.relation, k)).is_bounded = False


def schema_of(rules: Sequence[DeclaredRule]) -> Schema:
    """Equal programs share one, and with it their plan."""
    return _remembered(tuple(rules), tuple(rule.line for rule in rules))


@lru_cache(32)
def _remembered(rules: tuple[DeclaredRule, ...], lines: tuple[int, ...]) -> Schema:
    return Schema(rules)


def _places(rule: DeclaredRule) -> Iterator[tuple[tuple[Hashable, Hashable], Hashable]]:
    """Each term, with its place. The two of a condition share one."""
    for atom in rule.head, *rule.body:
        yield from (((atom.relation, k), term) for k, term in enumerate(atom.terms))
    for condition in rule.conditions:
        yield from (((rule, condition), term) for term in condition.terms)


def check_distinct(rules: Sequence[DeclaredRule]) -> None:
    """Refuse a rule that comes twice."""
    lines: dict[DeclaredRule, int] = {}
    for rule in rules:
        if rule in lines:
            cause = f"this repeats the rule of line {lines[rule]}, and would count each use twice."
            raise FormatError(cause, SOURCE, rule.line)
        lines[rule] = rule.line


def _check(rules: Sequence[DeclaredRule]) -> None:
    def fail(cause: str) -> NoReturn:
        raise FormatError(cause, SOURCE, rule.line)

    if not rules:
        raise FormatError("the program has no rules.", SOURCE)
    arities: dict[str, tuple[int, int]] = {}
    for rule in rules:
        if len(rule.body) > ANTECEDENTS:
            fail(f"a rule may have {ANTECEDENTS} antecedents, and this has {len(rule.body)}.")
        if unbound := variables(rule.head, *rule.conditions) - variables(*rule.body):
            fail(f"no antecedent binds the variable {min(unbound)}. If it is a constant, quote it.")
        if any(isinstance(x, Variable) and abs(x.offset) > OFFSET for _, x in _places(rule)):
            fail(f"at most {OFFSET:,} can be added to a variable.")
        for name, terms, _ in rule.head, *rule.body:
            arity, line = arities.setdefault(name, (len(terms), rule.line))
            if arity != len(terms):
                fail(f"{name} has {len(terms)} arguments here, but {arity} in line {line}.")
