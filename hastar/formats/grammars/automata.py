"""Gives each string that a right side with operators matches one derivation.

``A? A?`` matches ``A`` in two ways, and ``(A?)*`` in endlessly many. Trees hide operators, so all
of these would be one tree. Such a right side becomes a deterministic automaton, by the subset
construction, with a hidden symbol for each state:

    S -> A? A?        S -> S#0        S#0 -> A S#1 | ε        S#1 -> A S#2 | ε        S#2 -> ε
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from attrs import evolve

from hastar.formats.grammars.weights import Draft
from hastar.formats.source import Source
from hastar.grammar import Terminal

Item = str | Terminal

_START, _END = 0, 1
_EXTRA_STATES = 2000  # that the deterministic automaton may have


class Automaton:
    """The deterministic automaton of some right sides, whose first state is 0.

    Attributes:
        moves: For each state, where each item leads. None stands for the end of the string.
        is_ambiguous: Whether the right sides match some string in several ways.
        is_complete: False if the construction was given up, since the states were too many.
    """

    def __init__(self, rules: Iterable[Draft], helpers: Mapping[str, Sequence[Draft]]) -> None:
        self._helpers, self._fresh = helpers, count(_END + 1)
        self._arcs = defaultdict[int, list[tuple[Item, int]]](list)
        self._empty_arcs = defaultdict[int, list[int]](list)
        for rule in rules:
            self._add_path(_START, rule.rhs, _END)
        self.moves: list[dict[Item | None, int]] = []
        self.is_ambiguous = False
        self.is_complete = self._determinize(next(self._fresh) + _EXTRA_STATES)

    def accepts(self, items: Iterable[Item]) -> bool:
        state = 0
        for item in items:
            if item not in self.moves[state]:
                return False
            state = self.moves[state][item]
        return None in self.moves[state]

    def _add_path(self, state: int, items: Sequence[Item], goal: int) -> None:
        """Thompson's construction, with a path for each derivation. Helpers recur on the left."""
        for item in items:
            after = next(self._fresh)
            if isinstance(item, str) and item in self._helpers:
                # The two rules of A+ share their A, or nesting would double the paths.
                entries = defaultdict[tuple[Item, ...], int](self._fresh.__next__)
                for rule in self._helpers[item]:
                    repeats = rule.rhs[:1] == [item]
                    entry = entries[tuple(rule.rhs[repeats:])]
                    self._empty_arcs[after if repeats else state].append(entry)
                for rest, entry in entries.items():
                    self._add_path(entry, rest, after)
            else:
                self._arcs[state].append((item, after))
            state = after
        self._empty_arcs[state].append(goal)

    def _determinize(self, limit: int) -> bool:
        subsets = [self._closure([_START])]
        numbers = {subsets[0]: 0}
        for subset in subsets:
            targets = defaultdict[Item, list[int]](list)
            for state in subset:
                for item, target in self._arcs[state]:
                    targets[item].append(target)
            moves: dict[Item | None, int] = {}
            self.moves.append(moves)
            for item, states in targets.items():
                if (closure := self._closure(states)) not in numbers:
                    numbers[closure] = len(subsets)
                    subsets.append(closure)
                moves[item] = numbers[closure]
            if _END in subset:
                moves[None] = 0
            if len(subsets) > limit:
                return False
        return True

    def _closure(self, todo: list[int]) -> tuple[int, ...]:
        """Every state leads to the end. So to reach one twice is to match a string twice."""
        reached = set[int]()
        while todo:
            if (state := todo.pop()) in reached:
                self.is_ambiguous = True
            else:
                reached.add(state)
                todo += self._empty_arcs[state]
        return tuple(sorted(state for state in reached if self._arcs[state] or state == _END))


def disambiguated(
    written: Sequence[Draft], helpers: Mapping[str, list[Draft]], source: Source
) -> tuple[list[Draft], dict[str, list[Draft]]]:
    """The rules, and the helpers that they now use. What is unambiguous stays as it is.

    With weights each rule stands by itself. Without them a repeated rule counts once, so the rules
    of a symbol make one automaton.
    """
    has_weights = any(rule.weight is not None for rule in written)
    keys = [place if has_weights else rule.lhs for place, rule in enumerate(written)]
    groups = defaultdict[object, list[Draft]](list)
    for key, rule in zip(keys, written, strict=True):
        if _has_helper(rule, helpers):
            groups[key].append(rule)
    automata = {key: Automaton(group, helpers) for key, group in groups.items()}

    rules, known, numbers = list[Draft](), dict(helpers), count()
    for key, rule in zip(keys, written, strict=True):
        if (automaton := automata.get(key)) is None:
            rules.append(rule)
        elif not automaton.is_complete:
            what = "the operators are too intricate to disambiguate, so trees may be repeated"
            source.note(what, rule.line, count=rule is groups[key][0])
            rules.append(rule)
        elif not _has_helper(rule, helpers):
            rules += [] if automaton.accepts(rule.rhs) else [rule]
        elif not automaton.is_ambiguous:
            rules.append(rule)
        elif rule is groups[key][0]:
            states = [f"{rule.lhs}#{next(numbers)}" for _ in automaton.moves]
            for state, moves in zip(states, automaton.moves, strict=True):
                sides = ([] if item is None else [item, states[to]] for item, to in moves.items())
                known[state] = [Draft(state, rhs, None, rule.line) for rhs in sides]
            rules.append(evolve(rule, rhs=[states[0]]))
    return rules, _in_use(known, rules)


def _has_helper(rule: Draft, helpers: Mapping[str, Sequence[Draft]]) -> bool:
    return any(item in helpers for item in rule.rhs)


def _in_use(helpers: dict[str, list[Draft]], rules: Iterable[Draft]) -> dict[str, list[Draft]]:
    used, todo = set[str](), list(rules)
    while todo:
        for item in todo.pop().rhs:
            if isinstance(item, str) and item in helpers and item not in used:
                used.add(item)
                todo += helpers[item]
    return {name: drafts for name, drafts in helpers.items() if name in used}
