"""HTK's standard lattice format: lines of ``key=value`` fields.

    N=2 L=1 lmscale=12
    I=0
    I=1
    J=0 S=0 E=1 W=hi a=-20.5 l=-1.2

An arc scores ``acscale · a + lmscale · l``, plus ``wdpenalty`` if it has a word.
"""

import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from attrs import frozen

from hastar.errors import FormatError, UsageError
from hastar.formats.files import PathLike
from hastar.formats.text import read_lines
from hastar.inputs import Arc, Lattice

NO_WORD = frozenset({"!NULL", "!SENT_START", "!SENT_END", "!ENTER", "!EXIT", "<s>", "</s>"})

_FIELD = re.compile(r"""\s*(?:(\w+)=(?:"((?:[^"\\]|\\.)*)"|(\S*))|\#.*|(\S+))""")
_SHORT = {
    "NODES": "N",
    "LINKS": "L",
    "START": "S",
    "END": "E",
    "WORD": "W",
    "acoustic": "a",
    "language": "l",
}


@frozen
class _Line:
    fields: dict[str, str]
    source: str
    number: int

    @classmethod
    def read(cls, text: str, source: str, number: int) -> "_Line":
        line = cls({}, source, number)
        for key, quoted, plain, stray in _FIELD.findall(text):
            if stray and stray != ".":  # a full stop may end a lattice
                raise line.error(f"expected fields like J=0 S=0 E=1, found {stray[:60]!r}.")
            if key:
                line.fields[_SHORT.get(key, key)] = re.sub(r"\\(.)", r"\1", quoted or plain)
        return line

    def error(self, cause: str) -> FormatError:
        return FormatError(cause, self.source, self.number)

    def value(self, key: str, default: float | None = None) -> float:
        if key not in self.fields:
            if default is None:
                raise self.error(f"the field {key}= is missing.")
            return float(default)
        with suppress(ValueError):
            if math.isfinite(value := float(self.fields[key])):
                return value
        raise self.error(f"{key}={self.fields[key]} is not a number.")

    def score(self, key: str, base: float) -> float:
        """A field as a natural logarithm. The base 0 says that it is a plain probability."""
        if base:
            return self.value(key, 0) * math.log(base)
        prob = self.value(key, 1)
        if prob < 0:
            cause = f"{key}={self.fields[key]} is negative, but base=0 makes it a probability."
            raise self.error(cause)
        return math.log(prob) if prob else -math.inf

    @property
    def word(self) -> str | None:
        word = self.fields.get("W")
        return None if word in NO_WORD else word


def read_slf(path: PathLike, *, encoding: str | None = None) -> Iterator[Lattice]:
    """The lattices of a file. Most hold one."""
    return slf_lattices(read_lines(path, encoding), os.fspath(path))


def slf_lattices(lines: Iterable[str], source: str) -> Iterator[Lattice]:
    """The lattices of some lines. A header after nodes or links begins the next."""
    header, body = _Line({}, source, 1), list[_Line]()
    for number, text in enumerate(lines, 1):
        line = _Line.read(text, source, number)
        if {"I", "J"} & line.fields.keys():
            body.append(line)
        elif line.fields:
            if body:
                yield _lattice(header, body)
                header, body = line, []
            header = _Line(header.fields | line.fields, source, number)
    if header.fields or body:
        yield _lattice(header, body)


def _lattice(header: _Line, body: list[_Line]) -> Lattice:
    words = {int(line.value("I")): line.word for line in body if "J" not in line.fields}
    links = [line for line in body if "J" in line.fields]
    if header.value("L") != len(links):
        raise header.error(
            f"the header announces {header.fields['L']} links, but {len(links)} follow."
        )
    size, base = header.value("N"), header.value("base", math.e)
    if base < 0 or base == 1:
        raise header.error(f"base={base:g} is no base of logarithms.")

    penalty = header.score("wdpenalty", base) if header.value("wdpenalty", 0) else 0

    def arc(link: _Line) -> Arc:
        start, end = int(link.value("S")), int(link.value("E"))
        if not (0 <= start < size and 0 <= end < size):
            raise link.error(f"the link leaves the {size:g} nodes that the header announces.")
        word = words.get(end) if link.word is None else link.word
        acoustic = header.value("acscale", 1) * link.score("a", base)
        language = header.value("lmscale", 1) * link.score("l", base)
        return Arc(start, end, word, acoustic + language + (penalty if word else 0))

    try:
        arcs = [arc(link) for link in links]
        lattice = Lattice(arcs, **_ends(header))
        if word := words.get(lattice.initial):  # no link ends there to carry it
            return Lattice([Arc(-1, lattice.initial, word, penalty), *arcs], -1, lattice.final)
    except UsageError as error:
        raise header.error(str(error)) from None
    return lattice


def _ends(header: _Line) -> dict[str, int]:
    """The ends that the header names, as keywords of `Lattice`, which finds the others itself."""
    ends = {}
    if "start" in header.fields:
        ends["initial"] = int(header.value("start"))
    if "end" in header.fields:
        ends["final"] = int(header.value("end"))
    return ends
