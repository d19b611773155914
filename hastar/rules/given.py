"""Some rules with their tables and their goal, checked against each other."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from hastar.errors import UsageError, unexpected
from hastar.grammar.abstraction import some
from hastar.rules.notation import DeclaredRule, Statement
from hastar.rules.schema import Domain, schema_of
from hastar.rules.tables import Column, Table

LARGEST = 10**9  # of the whole numbers that rules count with, either way


class Given:
    """All that makes a problem.

    Attributes:
        columns: For each domain, the values of each column in it, and then its constants.
    """

    def __init__(self, rules: Sequence[DeclaredRule], goal: Any, tables: Mapping[str, Any]) -> None:
        self.rules, self.schema = rules, (schema := schema_of(rules))
        self.goal = self._checked_goal((goal,) if isinstance(goal, str) else goal)
        self._check_names(tables)
        self.tables = {name: self._checked_table(name, given) for name, given in tables.items()}
        self.columns: dict[Domain, list[Sequence[Hashable]]] = {x: [] for x in schema.domains}
        for source, domain, values in self._sources():
            self.columns[domain].append(values)
            if (rule := domain.counted_in) and not isinstance(values, range):
                _check_whole(values, source, rule)

    @cached_property
    def has_negative_costs(self) -> bool:
        """In a weight. A marked table may have them, as it only bears on priorities."""
        weighed = {atom.relation for rule in self.rules for atom in rule.body if not atom.mark}
        least = (x.costs.min(initial=0) for name, x in self.tables.items() if name in weighed)
        return any(rule.cost < 0 for rule in self.rules) or any(cost < 0 for cost in least)

    @cached_property
    def first_marked(self) -> DeclaredRule | None:
        """The first rule that has a marked antecedent."""
        return next((rule for rule in self.rules if any(atom.mark for atom in rule.body)), None)

    def values(self, domain: Domain) -> list[Hashable]:
        """The distinct ones that are given. A rule that adds to a variable may derive others."""
        return list(dict.fromkeys(value for column in self.columns[domain] for value in column))

    def _sources(self) -> Iterator[tuple[str, Domain, Sequence[Hashable]]]:
        relations, (goal, *arguments) = self.schema.relations, self.goal
        for name, table in self.tables.items():
            for domain, column in zip(relations[name].domains, table.columns, strict=True):
                yield f"the table {name}", domain, column.values
        for domain, value in zip(relations[str(goal)].domains, arguments, strict=True):
            yield "the goal", domain, [value]
        yield from (("a rule", domain, domain.constants) for domain in self.schema.domains)

    def _checked_goal(self, goal: Any) -> Statement:
        if not (isinstance(goal, tuple | list) and goal and isinstance(goal[0], str)):
            raise unexpected(goal, 'for goal a relation with its arguments, as ("item", "S", 0, 2)')
        name, *arguments = goal
        relation = self.schema.relations.get(name)
        if not relation or relation.is_table:
            heads = some({rule.head.relation for rule in self.rules})
            raise UsageError(f"no rule derives the goal's relation {name}. They derive {heads}.")
        if len(arguments) != len(relation.domains):
            cause = f"{name} has {len(relation.domains)} arguments, but the goal {len(arguments)}."
            raise UsageError(f"line {relation.line}: {cause}")
        try:
            hash(tuple(goal))
        except TypeError:
            raise unexpected(goal, "a goal whose arguments are hashable") from None
        return tuple(goal)

    def _check_names(self, tables: Mapping[str, Any]) -> None:
        relations = self.schema.relations
        missing = [name for name, x in relations.items() if x.is_table and name not in tables]
        for name in tables:
            if name not in relations:
                hint = f" Still missing: {some(missing)}." if missing else ""
                raise UsageError(f"no rule uses the table {name}.{hint}")
            if not relations[name].is_table:
                cause = (
                    f"{name} is derived, so it takes no table. Derive it from one of another name."
                )
                raise UsageError(f"line {relations[name].line}: {cause}")
        for name in missing:
            cause = f"no rule derives {name}, and no table is given for it."
            hint = " A table cannot be named goal." if name == "goal" else ""
            raise UsageError(f"line {relations[name].line}: {cause}{hint}")

    def _checked_table(self, name: str, given: Any) -> Table:
        domains, _, line = self.schema.relations[name]
        try:
            table = Table.of(given)
        except UsageError as error:
            raise UsageError(f"line {line}: the table {name}: {error}") from None
        if not (table.columns or len(table.costs)):
            return Table((Column((), np.zeros(0, int)),) * len(domains), table.costs)
        if len(table.columns) != len(domains):
            cause = f"{name} has {len(domains)} arguments, but its table {len(table.columns)}."
            raise UsageError(f"line {line}: {cause}")
        return table


def _check_whole(values: Sequence[Any], source: str, rule: DeclaredRule) -> None:
    for value in values:
        if not (isinstance(value, Integral) and abs(int(value)) <= LARGEST):
            raise UsageError(
                f"line {rule.line}: this rule counts with whole numbers of up to {LARGEST:,}, "
                f"but {source} has {value!r:.60} in their place."
            )
