"""The output formats of ``hastar parse``."""

import json
from collections.abc import Callable
from decimal import Context, Decimal
from typing import Any

from attrs import asdict, frozen

from hastar import NoParse, Parse, Tree
from hastar.formats import to_export
from hastar.pictures import to_art, to_latex, to_svg

NO_TREE = "(())"

_SIX_DIGITS = Context(prec=6, traps=[])  # a Decimal does not underflow where a float would


def _report(parse: Parse, tree: Tree) -> str:
    stats, prob = parse.stats, _SIX_DIGITS.normalize(Decimal(parse.log_prob).exp(_SIX_DIGITS))
    notes = " (approximate)" * (not parse.exact) + " (partial)" * parse.partial
    return "\n".join(
        [
            tree.to_treebank(),
            *(f"  {rule}" for rule in parse.derivation),
            f"log probability {parse.log_prob:.6f}, probability {prob:g}{notes}",
            f"{stats.algorithm} on the {stats.engine} engine took {stats.seconds:.4f} s",
            f"{stats.assignments:,} assignments made, {stats.left_on_agenda:,} left on the agenda",
            *(
                f"  level {s.level}: {s.states:,} states, {s.rules:,} rules, "
                f"{s.items:,} items, {s.contexts:,} contexts"
                for s in stats.levels
            ),
            "",
        ]
    )


def to_json(fields: dict[str, Any]) -> str:
    """One line of strict JSON, which stays one line for every reader."""
    text = json.dumps(fields, ensure_ascii=False, allow_nan=False)
    return text.translate({code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)})


FORMATS: dict[str, Callable[[Parse, Tree], str]] = {
    "brackets": lambda parse, tree: tree.to_treebank(),
    "json": lambda parse, tree: str(tree),
    "lossless": lambda parse, tree: str(tree),
    "report": _report,
    "art": lambda parse, tree: f"{to_art(tree)}\n",
    "export": lambda parse, tree: to_export(tree),
    "svg": lambda parse, tree: to_svg(tree),
    "latex": lambda parse, tree: to_latex(tree),
}


@frozen
class Style:
    """How results are written. In a ``listing`` of k-best, a blank line ends each sentence's."""

    format: str
    annotated: bool = False
    listing: bool = False

    def success(self, parses: list[Parse]) -> str:
        texts = [
            FORMATS[self.format](p, p.annotated_tree if self.annotated else p.tree) for p in parses
        ]
        if self.format != "json":
            return "\n".join(texts + [""] * self.listing)
        best = parses[0]
        fields = {"tokens": best.tokens, "tree": texts[0], "log_prob": best.log_prob, "error": None}
        fields |= {"exact": best.exact, "partial": best.partial, "stats": asdict(best.stats)}
        if self.listing:
            fields["kbest"] = [
                {"tree": text, "log_prob": parse.log_prob}
                for parse, text in zip(parses, texts, strict=True)
            ]
        return to_json(fields)

    def failure(self, failure: NoParse) -> str:
        if self.format in ("report", "art"):
            return f"no parse: {failure}\n"
        if self.format == "export":
            return to_export(Tree(""))
        if self.format != "json":
            return NO_TREE + "\n" * self.listing
        fields = {"tokens": failure.tokens, "tree": None, "log_prob": None, "error": str(failure)}
        more: dict[str, Any] = {"kbest": []} if self.listing else {}
        return to_json(fields | {"reason": failure.reason, "stats": None} | more)
