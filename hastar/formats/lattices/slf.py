"""HTK's standard lattice format: lines of ``key=value`` fields.

    N=2 L=1 lmscale=12
    I=0
    I=1
    J=0 S=0 E=1 W=hi a=-20.5 l=-1.2

An arc scores ``acscale · a + lmscale · l + prscale · r``, plus ``wdpenalty`` if it has a word.
"""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from attrs import frozen

from hastar.errors import FormatError, UsageError
from hastar.formats.layouts import Layout
from hastar.formats.source import Source
from hastar.formats.text import as_windows_1252
from hastar.inputs import Arc, Lattice

NO_WORD = frozenset({"!NULL", "!SENT_START", "!SENT_END", "!ENTER", "!EXIT", "<s>", "</s>"})

_SCALES = {"a": "acscale", "l": "lmscale", "r": "prscale"}

# Recognisers other than HTK leave the apostrophe of 'em bare. So it quotes only if it is closed.
_FIELD = re.compile(
    r"""
      (?P<key> \w++ ) = (?:
          " (?P<double> (?: [^"\\] | \\. )*+ ) "
        | ' (?P<single> (?: [^'\\=] | \\. )*+ ) ' (?!\S)
        | (?P<plain> (?: \\. | \S )*+ ) )
    | \#.*
    | (?P<stray> \S+ )
    """,
    re.VERBOSE | re.ASCII,
)
_ESCAPE = re.compile(r"(?P<octal>(?:\\[0-3][0-7][0-7])+)|\\(?P<letter>.)")
_SHORT = {
    "NODES": "N",
    "LINKS": "L",
    "START": "S",
    "END": "E",
    "WORD": "W",
    "acoustic": "a",
    "language": "l",
    "ngram": "n",
}


@frozen
class _Line:
    fields: dict[str, str]
    source: Source
    number: int

    @classmethod
    def read(cls, text: str, source: Source, number: int, encoding: str | None) -> "_Line":
        line = cls({}, source, number)
        for key, double, single, plain, stray in _FIELD.findall(text):
            if stray and stray != ".":  # a full stop may end a lattice
                raise source.unexpected("fields like J=0 S=0 E=1", text, number)
            if key:
                line.fields[_SHORT.get(key, key)] = line._unescaped(
                    double or single or plain, encoding
                )
        return line

    def _unescaped(self, value: str, encoding: str | None) -> str:
        """HTK writes each byte beyond ASCII as three octal digits."""

        def letters(escape: re.Match[str]) -> str:
            if not escape["octal"]:
                return escape["letter"]
            content = bytes(int(digits, 8) for digits in escape["octal"].split("\\")[1:])
            with suppress(UnicodeError):
                return content.decode(encoding or "utf-8")
            self.source.note("read octal escapes as Windows-1252", self.number)
            return as_windows_1252(content)

        return _ESCAPE.sub(letters, value) if "\\" in value else value

    def error(self, cause: str) -> FormatError:
        return self.source.error(cause, self.number)

    def whole(self, key: str) -> int:
        if not (value := self.value(key)).is_integer():
            raise self.error(f"{key}={self.fields[key]} is not a whole number.")
        return int(value)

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


def slf_lattices(
    lines: Iterable[str], source: Source, encoding: str | None = None
) -> Iterator[Lattice]:
    """The lattices of some lines. A header after nodes or links begins the next."""
    header, body = _Line({}, source, 1), list[_Line]()
    for number, text in enumerate(lines, 1):
        line = _Line.read(text, source, number, encoding)
        if _is_of_a_sub_lattice(line):
            raise line.error("sub-lattices are not read. Expand them with HTK's HBuild -x.")
        if {"I", "J"} & line.fields.keys():
            body.append(line)
        elif line.fields:
            if body:
                yield _lattice(header, body)
                header, body = line, []
            header = _Line(header.fields | line.fields, source, number)
    if header.fields or body:
        yield _lattice(header, body)


def _is_of_a_sub_lattice(line: _Line) -> bool:
    keys = line.fields.keys()
    names_one = "SUBLAT" in keys or ("S" in keys and not {"J", "E"} & keys)
    return names_one or {"I", "L"} <= keys


def _lattice(header: _Line, body: list[_Line]) -> Lattice:
    words = {line.whole("I"): line.word for line in body if "J" not in line.fields}
    links = [line for line in body if "J" in line.fields]
    if header.value("L") != len(links):
        raise header.error(
            f"the header announces {header.fields['L']} links, but {len(links)} follow."
        )
    size, base = header.value("N"), header.value("base", math.e)
    if base < 0 or base == 1:
        raise header.error(f"base={base:g} is no base of logarithms.")

    penalty = header.value("wdpenalty", 0)  # HTK takes it as a natural logarithm, in any base
    scales = {key: header.value(name, 1) for key, name in _SCALES.items()}

    def arc(link: _Line) -> Arc:
        start, end = link.whole("S"), link.whole("E")
        if not (0 <= start < size and 0 <= end < size):
            raise link.error(f"the link leaves the {size:g} nodes that the header announces.")
        if "n" in link.fields or ("p" in link.fields and not link.fields.keys() & scales):
            link.source.note("ignored a link's n= or p=, as only a=, l= and r= score", link.number)
        word = words.get(end) if link.word is None else link.word
        score = sum(scale * link.score(key, base) for key, scale in scales.items() if scale)
        return Arc(start, end, word, score + (penalty if word else 0))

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
        ends["initial"] = header.whole("start")
    if "end" in header.fields:
        ends["final"] = header.whole("end")
    return ends


SLF = Layout(
    "slf",
    "lattices in HTK's SLF",
    lambda head: head.mostly(r"\w+=\S") and head.has(r"(?:.*\s)?(?:N|NODES|I|J)=[0-9]"),
    slf_lattices,
)
