"""A file as its reader speaks of it: in errors, and in notices of what it skipped or guessed."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from attrs import define, field, frozen

from hastar.errors import FormatError
from hastar.spaces import strip

_LONGEST_QUOTE = 120  # characters


@define
class Notices:
    """How often each thing has happened, and where it did first."""

    counts: Counter[str] = field(factory=Counter)
    places: dict[str, str] = field(factory=dict)

    def give(self) -> None:
        for what, count in self.counts.items():
            times = "once" if count == 1 else f"{count:,} times"
            logging.getLogger("hastar").warning("%s: %s (%s).", self.places[what], what, times)


@frozen
class Source:
    """The name of a text. The files of one call share their notices."""

    name: str
    notices: Notices = field(factory=Notices)

    def beside(self, name: object) -> "Source":
        """Another file of the same call."""
        return Source(str(name), self.notices)

    def note(self, what: str, line: int | None = None, count: int = 1) -> None:
        """Remember to say that the reader did this."""
        if count:
            self.notices.counts[what] += count
            self.notices.places.setdefault(what, f"{self.name}:{line}" if line else self.name)

    def error(self, cause: str, line: int | None = None) -> FormatError:
        return FormatError(cause, self.name, line)

    def unexpected(self, expected: str, found: str, line: int) -> FormatError:
        """The error for the line ``found``."""
        return self.error(f"expected {expected}, found {quoted(found)}.", line)


@contextmanager
def reading(name: str) -> Iterator[Source]:
    """A source whose notices are given when the block ends, unless it ends in an error."""
    source = Source(name)
    try:
        yield source
    except GeneratorExit:  # the caller has read all that it wanted
        source.notices.give()
        raise
    source.notices.give()


def quoted(line: str) -> str:
    """A line as it stands, for a message. Only what a terminal would not show is escaped."""
    line = strip(line)
    shown = "".join(
        letter if letter.isprintable() or letter == "\t" else ascii(letter)[1:-1]
        for letter in line[:_LONGEST_QUOTE]
    )
    return f"`{shown}{'…' if len(line) > _LONGEST_QUOTE else ''}`"
