"""Weights as files give them, and the probabilities that they stand for."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from attrs import define, evolve

from hastar.errors import FormatError
from hastar.formats.source import Source
from hastar.grammar.frequencies import relative_frequencies
from hastar.grammar.rules import TOLERANCE, Rule, Terminal

NUMBER = r"(?:[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:/[0-9]+)?|-[Ii]nf(?:inity)?)"

_BASES = {"e": 1.0, "2": math.log(2), "10": math.log(10)}
_ROUNDING = 1e-6


@define
class Draft:
    """A rule as a file gives it: its weight may be missing, or a count."""

    lhs: str
    rhs: list[str | Terminal]
    weight: float | None
    line: int
    file: str | None = None  # if it is not the grammar's first

    def place(self, source: Source) -> Source:
        """Its own file, among those of this source's call."""
        return source.beside(self.file or source.name)


def read_weight(text: str, source: str, line: int) -> float:
    """A weight such as ``0.25``, ``2.5e-1``, ``0,25``, ``1/4``, ``25%`` or ``0x1p-2``."""
    weight = read_number(text, source, line)
    if not 0 <= weight < math.inf:
        raise FormatError(f"the weight {text} is negative or not finite.", source, line)
    return weight


def read_number(text: str, source: str, line: int) -> float:
    """A weight, or its logarithm."""
    fraction = re.sub(r"%\s*$", "/100", text.replace(",", "."))
    above, _, below = fraction.partition("/")
    try:
        numerator = float.fromhex(above) if "0x" in above else float(above)
        return numerator / float(below or 1)
    except (ValueError, ArithmeticError):
        hint = ""
        if "=" in text:
            hint = " For features use FeatureGrammar or load_grammar."
        elif re.search(r"""[^\W\d]|['"]""", text):
            hint = " An optional part is written A? or (A B)?."
        raise FormatError(f"the weight {text!r} is not a number.{hint}", source, line) from None


def undo_logarithms(drafts: list[Draft], source: Source) -> bool:
    """Turn logarithms or costs into probabilities. Return whether that is what the weights were.

    The base is the one by which most symbols' rules sum to 1. Without one, negative weights are
    natural logarithms.
    """
    symbols = {draft.lhs for draft in drafts}

    def fits(convert: Callable[[float], float]) -> bool:
        totals = dict.fromkeys(symbols, 0.0)
        for draft in drafts:
            totals[draft.lhs] += convert(draft.weight or 0)
        return sum(map(_is_one, totals.values())) > 0.9 * len(symbols)

    is_negative = any((draft.weight or 0) < 0 for draft in drafts)
    if not is_negative and fits(float):
        return False
    sign, kind = (1, "logarithms") if is_negative else (-1, "negative logarithms")
    bases = (name for name in _BASES if fits(partial(_power, sign * _BASES[name])))
    base = next(bases, "e" if is_negative else None)
    if base:
        source.note(f"read the weights as {kind} to the base {base}", count=len(drafts))
        from_logarithms(drafts, source, sign * _BASES[base])
    return bool(base)


def from_logarithms(drafts: list[Draft], source: Source, nats: float = 1.0) -> None:
    """Replace each weight by ``exp(nats · weight)``."""
    for draft in drafts:
        if not nats * (draft.weight or 0) <= _ROUNDING:
            cause = f"{draft.weight} is not the logarithm of a probability."
            raise draft.place(source).error(cause, draft.line)
        draft.weight = _power(nats, draft.weight or 0)


def _power(nats: float, weight: float) -> float:
    return math.exp(min(nats * weight, 0))


def weigh(drafts: list[Draft], source: str, normalize: bool, check_sums: bool) -> list[Rule]:
    """Turn the weights as given into probabilities, or say why they are none."""
    if all(draft.weight is None for draft in drafts):
        distinct = {(draft.lhs, *draft.rhs): draft for draft in drafts}.values()
        drafts = [evolve(draft, weight=1.0) for draft in distinct]
        check_sums = False
    groups = defaultdict(list)
    for draft in drafts:
        groups[draft.lhs].append(draft)

    totals = {}
    for lhs, group in groups.items():
        if len(group) == 1 and group[0].weight is None:
            group[0].weight = 1.0
        totals[lhs] = _total(group, source)
        too_heavy = any((draft.weight or 0) > 1 for draft in group)
        if not normalize and (too_heavy or (check_sums and not _is_one(totals[lhs]))):
            raise FormatError(
                f"the rules for {lhs} sum to {totals[lhs]:g}, not 1. "
                "Pass normalize=True (--normalize) to rescale them.",
                group[0].file or source,
                group[0].line,
            )

    if normalize:
        probs = relative_frequencies(((draft.lhs, draft.weight or 0) for draft in drafts), totals)
    else:
        probs = [draft.weight or 0 for draft in drafts]
    return [Rule(draft.lhs, draft.rhs, prob) for draft, prob in zip(drafts, probs, strict=True)]


def _total(group: list[Draft], source: str) -> float:
    """The sum of one symbol's weights. As in NLTK, a missing one is 0 if the others sum to 1."""
    first = group[0]
    total = sum(draft.weight or 0 for draft in group)
    for draft in group:
        if draft.weight is None and not _is_one(total):
            raise FormatError(f"this rule for {draft.lhs} has no weight.", source, draft.line)
    if total == math.inf:
        raise FormatError(f"the weights for {first.lhs} are too large.", source, first.line)
    return total


def _is_one(total: float) -> bool:
    return abs(total - 1) < TOLERANCE
