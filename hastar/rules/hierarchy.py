"""Hierarchical A* as a rewriting of a program, into the rules of `hastar.deduction.hierarchical`.

On level k, ``item`` is ``item@k`` and its context ``context.item@k``. A table there has the least
cost of the rows that each of its own stands for. So every edge has an image that costs no more,
whatever the maps are. The table ``coarser.A@k`` takes the values of A to level k.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from attrs import evolve

from hastar.deduction.systems import as_function
from hastar.errors import UsageError, unexpected
from hastar.grammar.abstraction import some
from hastar.rules.given import Given
from hastar.rules.notation import Atom, DeclaredRule, Variable, variables
from hastar.rules.schema import Domain
from hastar.rules.tables import Table

Abstraction: TypeAlias = Mapping[str, Mapping[Any, Any] | Callable[[Any], Any]]
"""For some variables, a dict or a function that takes their values one level up."""

BOTTOM = Atom("context.bottom")


class Rewritten(NamedTuple):
    """The program of HA*, which ends with the rules of level 0 in their own order.

    Attributes:
        levels: For each, the names of its statements and those of their contexts.
    """

    rules: list[DeclaredRule]
    tables: dict[str, Table]
    levels: list[tuple[list[str], list[str]]]


def rewritten(given: Given, abstractions: Sequence[Abstraction]) -> Rewritten:
    """``abstractions[k]`` leads from level k to the next."""
    if rule := given.first_marked:
        raise UsageError(f"line {rule.line}: a program with marks takes no abstractions.")
    for name, (_, _, line) in given.schema.relations.items():
        if "@" in name or name == BOTTOM.relation or name.startswith(("context.", "sought.")):
            raise UsageError(f"line {line}: the name {name} is kept for the levels of HA*.")
    levels = [_Level(given)]
    for abstraction in abstractions if isinstance(abstractions, Sequence) else [abstractions]:
        levels.append(_Level(given, levels[-1], abstraction))
    above, coarser = [DeclaredRule(BOTTOM, name="START")], None
    for level in reversed(levels[1:]):
        above += level.rules(coarser)
        coarser = level
    rules = [*dict.fromkeys(above), *levels[0].rules(coarser)]
    tables = {name: table for level in levels for name, table in level.tables.items()}
    # A context that no rule derives, of a relation that the goal has no use for, is an empty table.
    needed = {x.relation for rule in rules for x in rule.body} - {x.head.relation for x in rules}
    tables = {name: tables.get(name) or Table.of({}) for name in sorted(needed)}
    return Rewritten(rules, tables, [level.relations() for level in levels])


class _Level:
    """One level's names, values and tables.

    Attributes:
        steps: For each domain that this level merges, the image of each value of the level before.
    """

    def __init__(
        self, given: Given, finer: "_Level | None" = None, abstraction: Abstraction | None = None
    ) -> None:
        self._given, self._relations = given, given.schema.relations
        self.number: int = finer.number + 1 if finer else 0
        self.steps: dict[Domain, dict[Hashable, Hashable]] = {}
        self._images: dict[Domain, dict[Hashable, Hashable]] = dict(finer._images) if finer else {}
        self._names: dict[str, str] = {name: name for name in self._relations}
        self.tables: dict[str, Table] = {} if finer else given.tables
        self._all_tables: dict[str, Table] = dict(finer._all_tables if finer else given.tables)
        if finer:
            self._merge(abstraction)
            self._project(finer)

    def _merge(self, abstraction: Abstraction | None) -> None:
        if not isinstance(abstraction, Mapping):
            raise unexpected(abstraction, 'for a level a dict of variables, as {"A": coarser}')
        for name, coarser in abstraction.items():
            what = f"abstraction of {name} on level {self.number}"
            for domain in self._domains_of(name):
                own = self._images.get(domain) or {x: x for x in self._given.values(domain)}
                image = as_function(coarser, what)
                step = {value: image(value) for value in dict.fromkeys(own.values())}
                try:
                    set(step.values())
                except TypeError:
                    raise UsageError(f"the {what} gives a value that is not hashable.") from None
                if self.steps.setdefault(domain, step) != step:
                    raise UsageError(
                        f"{some(domain.names)} share their values, so give them one map."
                    )
        for domain, step in self.steps.items():
            own = self._images.get(domain) or {value: value for value in step}
            self._images[domain] = {value: step[image] for value, image in own.items()}

    def _domains_of(self, name: str) -> list[Domain]:
        domains = [domain for domain in self._given.schema.domains if name in domain.names]
        if not domains:
            names = some({x for domain in self._given.schema.domains for x in domain.names}, 20)
            raise UsageError(f"the program has no variable {name!r} to abstract, only {names}.")
        for domain in domains:
            if domain.offset and domain.counted_in:
                raise UsageError(
                    f"line {domain.counted_in.line}: the rules count with the values of {name}, "
                    "so those cannot be merged. Write each step as a table, as in next(i, j)."
                )
        return domains

    def _project(self, finer: "_Level") -> None:
        """A table that has no merged column keeps the name of the level before."""
        for name, (domains, is_table, _) in self._relations.items():
            steps = [self.steps.get(domain) for domain in domains]
            if is_table and not any(steps):
                self._names[name] = finer._names[name]
                continue
            self._names[name] = f"{name}@{self.number}"
            if is_table:
                table = self._all_tables[name].project(steps)
                self.tables[self._names[name]] = self._all_tables[name] = table
        for domain, step in self.steps.items():
            self.tables[self._map_name(domain)] = Table.of(set(step.items()))
        goal = self._atom(Atom(str(self._given.goal[0]), self._given.goal[1:]))
        self.tables[f"sought.{goal.relation}"] = Table.of({goal.terms})

    def _map_name(self, domain: Domain) -> str:
        """Two domains may have a variable of the same name, in different rules."""
        names = [min(x.names, default="").rstrip("'") for x in self._given.schema.domains]
        place = self._given.schema.domains.index(domain)
        rank = names[:place].count(names[place])
        return f"coarser.{names[place]}{f'@{rank}' * bool(rank)}@{self.number}"

    def relations(self) -> tuple[list[str], list[str]]:
        """The names of its statements, and of their contexts."""
        names = [self._names[name] for name, x in self._relations.items() if not x.is_table]
        return names, [f"context.{name}" for name in names if self.number]

    def rules(self, coarser: "_Level | None") -> Iterator[DeclaredRule]:
        """Level 0 needs no contexts."""
        own = [self._image(rule) for rule in self._given.rules]
        for rule, image in zip(self._given.rules, own, strict=True):
            yield self._up(rule, image, coarser)
        if self.number:
            yield self._base()
            for rule, image in zip(self._given.rules, own, strict=True):
                yield from self._down(rule, image)

    def _up(
        self, rule: DeclaredRule, image: DeclaredRule, coarser: "_Level | None"
    ) -> DeclaredRule:
        """A ← B₁ … Bₙ, ?context(A′)"""
        guide = coarser._guide(rule) if coarser else [BOTTOM._replace(mark="?")]
        return evolve(image, body=(*image.body, *guide), name=f"UP.{rule.name}".rstrip("."))

    def _base(self) -> DeclaredRule:
        """context(goal) ← ?goal"""
        name = str(self._given.goal[0])
        terms = tuple(Variable(f"x{k}") for k in range(1, len(self._given.goal)))
        goal = Atom(self._names[name], terms, "?")
        body = Atom(f"sought.{goal.relation}", terms), goal
        return DeclaredRule(_context(goal), body, name="BASE", line=self._relations[name].line)

    def _down(self, rule: DeclaredRule, image: DeclaredRule) -> Iterator[DeclaredRule]:
        """context(Bᵢ) ← context(A), B₁ … ?Bᵢ … Bₙ"""
        for k, atom in enumerate(image.body):
            if not self._relations[rule.body[k].relation].is_table:
                body = *image.body[:k], atom._replace(mark="?"), *image.body[k + 1 :]
                around = _context(image.head)
                yield evolve(image, head=_context(atom), body=(around, *body), name="DOWN")

    def _guide(self, rule: DeclaredRule) -> list[Atom]:
        """The context here of a head of the level before, after the maps that lead to it."""
        head, taken = self._atom(rule.head), variables(*rule.body)
        images: dict[Hashable, Variable] = {}
        maps = []
        for term, domain in zip(
            head.terms, self._relations[rule.head.relation].domains, strict=True
        ):
            if isinstance(term, Variable) and domain in self.steps and term not in images:
                name = term.name
                while name in taken:
                    name += "'"
                taken.add(name)
                images[term] = Variable(name)
                maps.append(Atom(self._map_name(domain), (term, images[term])))
        terms = tuple(images.get(term, term) for term in head.terms)
        return [*maps, _context(head)._replace(terms=terms, mark="?")]

    def _image(self, rule: DeclaredRule) -> DeclaredRule:
        """A condition on merged values is dropped, which only lets more through."""
        domain = self._given.schema.domain
        conditions = tuple(x for x in rule.conditions if domain((rule, x)) not in self._images)
        body = tuple(map(self._atom, rule.body))
        return evolve(rule, head=self._atom(rule.head), body=body, conditions=conditions)

    def _atom(self, atom: Atom) -> Atom:
        terms = (
            term if isinstance(term, Variable) else self._images.get(domain, {}).get(term, term)
            for term, domain in zip(atom.terms, self._relations[atom.relation].domains, strict=True)
        )
        return Atom(self._names[atom.relation], tuple(terms))


def _context(atom: Atom) -> Atom:
    return Atom(f"context.{atom.relation}", atom.terms)
