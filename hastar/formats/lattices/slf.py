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

from attrs import frozen

from hastar.errors import FormatError, UsageError
from hastar.formats.files import PathLike
from hastar.formats.text import read_lines
from hastar.inputs import Arc, Lattice

NO_WORD = frozenset({"!NULL", "!SENT_START", "!SENT_END", "!ENTER", "!EXIT", "<s>", "</s>"})

_FIELD = re.compile(r"""\s*(?:(\w+)=(?:"((?:[^"\\]|\\.)*)"|(\S*))|\#.*|(\S+))""")
_SHORT = {"NODES": "N", "LINKS": "L", "START": "S", "END": "E", "WORD": "W"}
_SHORT |= {"acoustic": "a", "language": "l"}


@frozen
class _Line:
    fields: dict[str, str]
    source: str
    number: int

    def error(self, cause: str) -> FormatError:
        return FormatError(cause, self.source, self.number)

    def value(self, key: str, default: float | None = None) -> float:
        if key not in self.fields and default is None:
            raise self.error(f"the field {key}= is missing.")
        try:
            if math.isfinite(value := float(self.fields.get(key, str(default)))):
                return value
        except ValueError:
            pass
        raise self.error(f"{key}={self.fields[key]} is not a number.")


def read_slf(path: PathLike, *, encoding: str | None = None) -> Iterator[Lattice]:
    """The lattices of a file. Most hold one."""
    return slf_lattices(read_lines(path, encoding), os.fspath(path))


def slf_lattices(lines: Iterable[str], source: str) -> Iterator[Lattice]:
    """The lattices of some lines. A header after nodes or links begins the next."""
    header, body = _Line({}, source, 1), list[_Line]()
    for number, text in enumerate(lines, 1):
        line = _Line({}, source, number)
        for key, quoted, plain, stray in _FIELD.findall(text):
            if stray and stray != ".":  # a full stop may end a lattice
                raise line.error(f"expected fields like J=0 S=0 E=1, found {stray[:60]!r}.")
            if key:
                line.fields[_SHORT.get(key, key)] = re.sub(r"\\(.)", r"\1", quoted or plain)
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
    nodes = {int(line.value("I")): line for line in body if "J" not in line.fields}
    links = [line for line in body if "J" in line.fields]
    if header.value("L") != len(links):
        raise header.error(
            f"the header announces {header.fields['L']} links, but {len(links)} follow."
        )
    size, base = header.value("N"), header.value("base", math.e)
    if base < 0 or base == 1:
        raise header.error(f"base={base:g} is no base of logarithms.")

    def log(line: _Line, key: str) -> float:
        if base:
            return line.value(key, 0) * math.log(base)
        if line.value(key, 1) < 0:
            raise line.error(
                f"{key}={line.fields[key]} is negative, but base=0 makes it a probability."
            )
        return math.log(line.value(key, 1)) if line.value(key, 1) else -math.inf

    def word_of(*lines: _Line | None) -> str | None:
        words = [line.fields["W"] for line in lines if line and "W" in line.fields]
        return next((word for word in words if word not in NO_WORD), None)

    penalty = log(header, "wdpenalty") if header.value("wdpenalty", 0) else 0
    try:
        arcs = []
        for link in links:
            start, end = int(link.value("S")), int(link.value("E"))
            if not (0 <= start < size and 0 <= end < size):
                raise link.error(f"the link leaves the {size:g} nodes that the header announces.")
            word = word_of(link, nodes.get(end))
            score = header.value("acscale", 1) * log(link, "a") + header.value("lmscale", 1) * log(
                link, "l"
            )
            arcs.append(Arc(start, end, word, score + (penalty if word else 0)))
        ends = {"initial": "start", "final": "end"}
        lattice = Lattice(
            arcs, **{k: int(header.value(v)) for k, v in ends.items() if v in header.fields}
        )
        if word := word_of(nodes.get(lattice.initial)):  # no link ends there to carry it
            return Lattice([Arc(-1, lattice.initial, word, penalty), *arcs], -1, lattice.final)
    except UsageError as error:
        raise header.error(str(error)) from None
    return lattice
