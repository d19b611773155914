"""Chooses how a question is answered: by the agenda alone, by HA*, or over all statements."""

from collections.abc import Callable, Iterator, Sequence

from attrs import evolve

from hastar.deduction.enumeration import Round, in_rounds
from hastar.limits import Limits
from hastar.rules.derivations import Derivation, Expanded
from hastar.rules.forest import Forest, following, weighed
from hastar.rules.given import Given
from hastar.rules.hierarchy import Abstraction, rewritten
from hastar.rules.notation import DeclaredRule
from hastar.rules.run import Run


class Search:
    """One question's. If it ``records``, it keeps the edges of level 0."""

    def __init__(
        self, given: Given, abstractions: Sequence[Abstraction], limits: Limits, records: bool
    ) -> None:
        self._given, self._limits, searched = given, limits, given
        self._levels = [(list({rule.head.relation for rule in given.rules}), list[str]())]
        if abstractions:
            rules, tables, levels = rewritten(given, abstractions)
            if not given.has_negative_costs:
                searched, self._levels = Given(rules, given.goal, tables), levels
        own = len(given.rules)
        self._rules = [*searched.rules[:-own], *given.rules]
        self._run = Run(searched, limits, own if records or given.has_negative_costs else 0)

    def best(self) -> Derivation | None:
        """With negative costs, a statement's first weight need not be its least."""
        if self._given.has_negative_costs:
            forest = self.whole_forest()
            return self._derivation(forest.best().get) if forest else None
        self._run.advance(to_goal=True)
        return self._derivation(self._run.best_edge) if self._run.has_goal() else None

    def fallen(self) -> DeclaredRule | None:
        """A rule whose marks have let a priority fall, so that `best` may have missed the best."""
        is_at_risk = self._given.first_marked and not self._given.has_negative_costs
        return self._rules[self._run["fallen"]] if is_at_risk and self._run["fallen"] >= 0 else None

    def whole_forest(self) -> Forest | None:
        """That of all statements, if the goal is among them."""
        self._run.advance()
        return Forest(self._run, self._rules, self._limits) if self._run.has_goal() else None

    def ranked(self) -> Iterator[Derivation]:
        for derivation in in_rounds(self._rounds()):
            yield derivation
            self._limits.restart()

    def _rounds(self) -> Iterator[Round[Derivation]]:
        """Each expands as many statements as all before it. A user's marks are not trusted."""
        run = self._run
        self._limits.restart()
        run.advance(to_goal=not (self._given.has_negative_costs or self._given.first_marked))
        run.advance(0)  # which joins the goal with the others
        while run.has_goal():
            yield run.frontier, self._listed(Forest(run, self._rules, self._limits))
            run.advance(sum(map(sum, self.expanded())))

    def _listed(self, forest: Forest) -> Iterator[tuple[float, object, Derivation]]:
        every = forest.ranked()
        while True:
            with self._limits.applied():
                self._limits.check()
                if (edges := next(every, None)) is None:
                    return
            derivation = forest.derivation(edges, self.expanded())
            yield derivation.cost, tuple(edges), derivation

    @property
    def queued(self) -> int:
        """How many statements are on the agenda."""
        return self._run["queued"]

    def expanded(self) -> tuple[Expanded, ...]:
        """The work so far, on each level."""
        counts = self._run.expanded()
        return tuple(
            Expanded(*(sum(counts.get(name, 0) for name in names) for names in level))
            for level in self._levels
        )

    def _derivation(self, edge_of: Callable[[int], tuple[int, list[int]] | None]) -> Derivation:
        """A statement that is used twice is built once, as its tree may be exponential in size."""
        run, edges = self._run, dict[int, tuple[DeclaredRule | None, list[int]]]()
        stack, order = [run["goal"]], list[int]()
        while stack:
            if (row := stack.pop()) < 0:  # all below it is listed
                order.append(~row)
            elif row not in edges:
                number, tails = edge_of(row) or (-1, [])
                rule = self._rules[number] if number >= 0 else None
                edges[row] = rule, weighed(rule, tails) if rule else []
                stack += [~row, *edges[row][1]]
        done: dict[int, Derivation] = {}
        for row, statement in zip(order, run.statements(order), strict=True):
            rule, below = edges[row]
            if rule:
                done[row] = following(statement, rule, [done[tail] for tail in below])
            else:
                done[row] = Derivation(statement, float(run.weights(row)))
        return evolve(done[run["goal"]], expanded=self.expanded())
