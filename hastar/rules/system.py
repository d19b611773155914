"""A declared problem as a `System` for the runner: what the rules mean, in plain Python."""

import operator
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from hastar.deduction import Edge, Index
from hastar.errors import UsageError
from hastar.rules.given import Given
from hastar.rules.notation import Atom, DeclaredRule, Statement, Variable

_Values: TypeAlias = dict[str, Any]
_SIGNS = {"<": operator.lt, "<=": operator.le, "!=": operator.ne}


class Instance(NamedTuple):
    """An edge's label: its rule, and what each atom of the body has matched."""

    rule: DeclaredRule
    antecedents: tuple[Statement, ...]


class DeclaredSystem:
    """An edge's tails are its derived antecedents. The rows of tables count in its cost."""

    def __init__(self, given: Given) -> None:
        self.goal, self.has_negative_costs = given.goal, given.has_negative_costs
        self._rules, self._tables = given.rules, given.tables
        for rule in self._rules:
            if any(atom.mark and atom.relation not in self._tables for atom in rule.body):
                cause = "a system has no priorities, so it cannot wait for a marked statement."
                raise UsageError(f"line {rule.line}: {cause}")
        self._costs = {
            (name, *row): cost for name, table in self._tables.items() for row, cost in table.rows()
        }
        self._rows: Index[Statement] = defaultdict(list)
        for row in self._costs:
            _file(row, self._rows)

    def axioms(self) -> Iterator[Edge[Statement, Instance]]:
        for rule in self._rules:
            if all(atom.relation in self._tables for atom in rule.body):
                yield from self._edges(rule, {}, {}, self._rows)

    def using(self, statement: Statement, index: Index, /) -> list[Edge[Statement, Instance]]:
        _file(statement, index)
        return [
            edge
            for rule in self._rules
            for k, atom in enumerate(rule.body)
            if (values := _unified(atom, statement, {})) is not None
            for edge in self._edges(rule, {k: statement}, values, index)
        ]

    def _edges(
        self, rule: DeclaredRule, matched: dict[int, Statement], values: _Values, index: Index
    ) -> Iterator[Edge[Statement, Instance]]:
        """Those that complete a match. The atom with the fewest candidates comes next."""
        candidates = {
            k: _candidates(atom, values, self._rows if atom.relation in self._tables else index)
            for k, atom in enumerate(rule.body)
            if k not in matched
        }
        if candidates:
            k = min(candidates, key=lambda k: len(candidates[k]))
            for statement in candidates[k]:
                if (more := _unified(rule.body[k], statement, values)) is not None:
                    yield from self._edges(rule, matched | {k: statement}, more, index)
        elif all(_SIGNS[sign](*_filled(terms, values)) for sign, terms in rule.conditions):
            antecedents = tuple(matched[k] for k in range(len(matched)))
            weighed = [x for atom, x in zip(rule.body, antecedents, strict=True) if not atom.mark]
            cost = sum((self._costs.get(x, 0.0) for x in weighed), rule.cost)
            tails = [x for x in weighed if x[0] not in self._tables]
            head = rule.head.relation, *_filled(rule.head.terms, values)
            yield Edge(head, tails, cost, Instance(rule, antecedents))


def _file(statement: Statement, index: Index) -> None:
    for key in enumerate(statement):
        index[statement[0], *key].append(statement)


def _candidates(atom: Atom, values: _Values, index: Index) -> list[Statement]:
    keys: list[tuple[int, Hashable]] = [(0, atom.relation)]
    for k, term in enumerate(atom.terms, 1):
        if not isinstance(term, Variable) or term.name in values:
            keys.append((k, *_filled([term], values)))  # type: ignore[arg-type]
    return min((index.get((atom.relation, *key), []) for key in keys), key=len)


def _filled(terms: Sequence[Hashable], values: _Values) -> list[Any]:
    return [_plus(values[x.name], x.offset) if isinstance(x, Variable) else x for x in terms]


def _unified(atom: Atom, statement: Statement, values: _Values) -> _Values | None:
    if atom.relation != statement[0]:
        return None
    values = dict(values)
    for term, value in zip(atom.terms, statement[1:], strict=True):
        if isinstance(term, Variable):
            values.setdefault(term.name, _plus(value, -term.offset))
    return values if _filled(atom.terms, values) == list(statement[1:]) else None


def _plus(value: Any, offset: int) -> Any:
    return int(value) + offset if offset else value
