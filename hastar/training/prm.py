"""evalb's parameter files, such as COLLINS.prm."""

import os
from typing import NamedTuple

from hastar.errors import FormatError
from hastar.formats.files import PathLike
from hastar.formats.text import read_lines


class Parameters(NamedTuple):
    """A file's settings, by their keys."""

    numbers: dict[str, int]
    sets: dict[str, set[str]]
    equal: dict[str, dict[str, str]]


def read_prm(path: PathLike, encoding: str | None) -> Parameters:
    """The settings in the file, and evalb's defaults for the others."""
    numbers = {"LABELED": 1, "CUTOFF_LEN": 40, "DEBUG": 0, "MAX_ERROR": 0}
    sets: dict[str, set[str]] = {"DELETE_LABEL": set(), "DELETE_LABEL_FOR_LENGTH": set()}
    equal: dict[str, dict[str, str]] = {"EQ_LABEL": {}, "EQ_WORD": {}}
    lines = list(read_lines(path, encoding))
    if not any(map(str.strip, lines)):
        raise FormatError("holds no settings.", os.fspath(path))
    for number, line in enumerate(lines, 1):
        match line.split():
            case [key, value] if key in numbers and value.isdecimal() and len(value) < 10:
                numbers[key] = int(value)
            case [key, label] if key in sets:
                sets[key].add(label)
            case [key, first, second] if key in equal:
                _equate(equal[key], first, second)
            case [key, *_] if not key.startswith("#") and key != "QUOTE_LABEL":
                cause = f"expected a setting like DELETE_LABEL TOP, found {line[:60]!r}."
                raise FormatError(cause, os.fspath(path), number)
    return Parameters(numbers, sets, equal)


def _equate(counts_as: dict[str, str], first: str, second: str) -> None:
    """Let the second, and all that are equal to it, count as what the first counts as."""
    kept, replaced = counts_as.get(first, first), counts_as.get(second, second)
    for name, value in counts_as.items():
        if value == replaced:
            counts_as[name] = kept
    counts_as[replaced] = kept
