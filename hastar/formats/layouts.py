"""How a file is recognised: each layout looks at its beginning, and says if it is its own."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Generic, TypeVar

from attrs import frozen

from hastar.errors import UsageError
from hastar.formats.source import Source
from hastar.spaces import SPACES

Reader = TypeVar("Reader", covariant=True)

HEAD_LINES, HEAD_LETTERS = 2000, 1 << 18


@frozen(cache_hash=True)
class Head:
    """A file's name, and its first lines that are not blank, without spaces at their ends."""

    name: str
    lines: tuple[str, ...]

    @classmethod
    def of(cls, name: str, lines: Iterable[str]) -> tuple["Head", Iterator[str]]:
        """The head of some lines, and all the lines again."""
        rest, taken, filled, letters = iter(lines), [], [], 0
        for line in rest:
            taken.append(line)
            if line and not line.isspace():
                filled.append(line.strip(SPACES)[:HEAD_LETTERS])
                letters += len(line)
                if len(filled) == HEAD_LINES or letters > HEAD_LETTERS:
                    break
        return cls(name, tuple(filled)), chain(taken, rest)

    @classmethod
    def of_text(cls, name: str, text: str) -> "Head":
        head, _ = cls.of(name, map(re.Match.group, re.finditer(".+", text)))
        return head

    @property
    def first(self) -> str:
        return self.lines[0] if self.lines else ""

    def is_named(self, *suffixes: str) -> bool:
        return self.name.lower().removesuffix(".gz").endswith(suffixes)

    def has(self, pattern: str) -> bool:
        """Whether any line begins so."""
        return any(map(re.compile(pattern, re.ASCII).match, self.lines))

    def mostly(self, pattern: str, comments: tuple[str, ...] = ("#",)) -> bool:
        """Whether most lines begin so. A few faulty ones should not hide what a file is."""
        lines = [line for line in self.lines if not line.startswith(comments)]
        return most_begin(pattern, lines)


def most_begin(pattern: str, lines: Sequence[str]) -> bool:
    """Whether over half of the lines begin so."""
    begins, half = re.compile(pattern, re.ASCII).match, len(lines) // 2
    return any(map(begins, lines[half:])) and len(list(filter(begins, lines))) > half


@frozen
class Layout(Generic[Reader]):
    """One way to write grammars, trees or lattices.

    Attributes:
        name: What ``format=`` calls it.
        title: What messages call it.
        looks_like: Whether a file that begins so may be in it.
        refines: The layouts of which it is a special case, and over which it wins.
    """

    name: str
    title: str
    looks_like: Callable[[Head], bool]
    read: Reader
    refines: tuple[str, ...] = ()


def fitting(layouts: Iterable[Layout[Reader]], head: Head) -> list[Layout[Reader]]:
    """The layouts that a file may be in."""
    found = [layout for layout in layouts if layout.looks_like(head)]
    refined = {name for layout in found for name in layout.refines}
    return [layout for layout in found if layout.name not in refined]


def named(layouts: Sequence[Layout[Reader]], name: str) -> Layout[Reader]:
    """The layout that a user has asked for."""
    for layout in layouts:
        if layout.name == name:
            return layout
    names = ", ".join(layout.name for layout in layouts)
    raise UsageError(f"unknown format {name!r}. Choose from {names}.")


def recognise(layouts: Sequence[Layout[Reader]], head: Head, source: Source) -> Layout[Reader]:
    """The layout of a file. If none fits it is the first, whose reader will say what is amiss."""
    found = fitting(layouts, head)
    if len(found) > 1:
        titles = " or ".join(layout.title for layout in found)
        options = " or ".join(f"format={layout.name!r}" for layout in found)
        raise source.error(f"may be {titles}. Decide with {options} (--layout).")
    return found[0] if found else layouts[0]
