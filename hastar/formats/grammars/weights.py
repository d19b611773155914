"""Weights as files give them, and the probabilities that they stand for."""

import math
import re
from collections import defaultdict

from attrs import define

from hastar.errors import FormatError
from hastar.grammar.rules import TOLERANCE, Rule, Terminal


@define
class Draft:
    """A rule as a file gives it: its weight may be missing, or a count."""

    lhs: str
    rhs: list[str | Terminal]
    weight: float | None
    line: int


def read_weight(text: str, source: str, line: int) -> float:
    """A weight such as ``0.25``, ``2.5e-1``, ``0,25``, ``1/4``, ``25%`` or ``0x1p-2``."""
    above, _, below = re.sub(r"%\s*$", "/100", text.replace(",", ".")).partition("/")
    try:
        weight = (float.fromhex(above) if "0x" in above else float(above)) / float(below or 1)
    except (ValueError, ArithmeticError):
        hint = " For features use FeatureGrammar or load_grammar." * ("=" in text)
        raise FormatError(f"the weight {text!r} is not a number.{hint}", source, line) from None
    if not 0 <= weight < math.inf:
        raise FormatError(f"the weight {text} is negative or not finite.", source, line)
    return weight


def weigh(drafts: list[Draft], source: str, normalize: bool, check_sums: bool) -> list[Rule]:
    """Turn the weights as given into probabilities, or say why they are none."""
    if all(draft.weight is None for draft in drafts):
        distinct = {(draft.lhs, *draft.rhs): draft for draft in drafts}.values()
        drafts, check_sums = [Draft(d.lhs, d.rhs, 1.0, d.line) for d in distinct], False
    groups = defaultdict(list)
    for draft in drafts:
        groups[draft.lhs].append(draft)

    scales = {}
    for lhs, group in groups.items():
        if len(group) == 1 and group[0].weight is None:
            group[0].weight = 1.0
        total = sum(draft.weight or 0 for draft in group)
        complete = abs(total - 1) < TOLERANCE
        for draft in group:
            if draft.weight is None and not complete:  # otherwise its weight is 0, as in NLTK
                raise FormatError(f"this rule for {lhs} has no weight.", source, draft.line)
        if total == math.inf:
            raise FormatError(f"the weights for {lhs} are too large.", source, group[0].line)
        too_heavy = any((draft.weight or 0) > 1 for draft in group)
        if not normalize and (too_heavy or (check_sums and not complete)):
            raise FormatError(
                f"the rules for {lhs} sum to {total:g}, not 1. "
                "Pass normalize=True (--normalize) to rescale them.",
                source,
                group[0].line,
            )
        scales[lhs] = total if normalize and total else 1
    return [Rule(d.lhs, d.rhs, (d.weight or 0) / scales[d.lhs]) for d in drafts]
