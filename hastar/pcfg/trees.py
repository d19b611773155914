"""The tree of a context-free derivation."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from attrs import frozen

from hastar.grammar import Rule, Terminal
from hastar.trees import Tree


class _Unfinished(NamedTuple):
    symbol: str
    ahead: Iterator[str | Terminal]
    children: list[Tree | str]


@frozen
class Builder:
    """Builds the tree of rules in preorder. Its leaves are the tokens as they were given.

    In a partial parse the rules make several trees. They go under ``root``, along with the
    tokens at the ``loose`` positions.
    """

    labels: Mapping[str, str]
    hidden: frozenset[str]
    root: str | None = None
    loose: frozenset[int] = frozenset()

    def __call__(self, tokens: tuple[str, ...], rules: Iterable[Rule], annotated: bool, /) -> Tree:
        remaining, position = iter(rules), 0

        def next_rule() -> _Unfinished:
            rule = next(remaining)
            return _Unfinished(rule.lhs, iter(rule.rhs), [])

        def chunks() -> Iterator[str | Terminal]:
            """The right side of a partial parse's root, which is known only as it is read."""
            while position < len(tokens):
                yield Terminal(tokens[position]) if position in self.loose else "a chunk"

        stack = [next_rule() if self.root is None else _Unfinished(self.root, chunks(), [])]
        while True:
            symbol, ahead, children = stack[-1]
            item = next(ahead, None)
            if isinstance(item, Terminal):
                children.append(tokens[position])
                position += 1
            elif item is not None:
                stack.append(next_rule())
            else:
                stack.pop()
                label = symbol if annotated else self.labels.get(symbol, symbol)
                if not stack:
                    return Tree(label, children)
                if annotated or symbol not in self.hidden:
                    stack[-1].children.append(Tree(label, children))
                else:
                    stack[-1].children.extend(children)
