"""The output formats of ``hastar parse``. A format's writer is imported when it is first used."""

from collections.abc import Callable
from decimal import Context, Decimal
from typing import TYPE_CHECKING, Any

from attrs import asdict, frozen

import hastar
from hastar import NoParse, Parse, Tree, formats

if TYPE_CHECKING:
    from hastar.trees.heads import HeadRules

NO_TREE = "(())"

_SIX_DIGITS = Context(prec=6, traps=[])  # a Decimal does not underflow where a float would


def _report(parse: Parse, tree: Tree) -> str:
    stats = parse.stats
    prob = _SIX_DIGITS.normalize(Decimal(parse.log_prob).exp(_SIX_DIGITS))
    score = f"log probability {parse.log_prob:.6f}, probability {prob:g}"
    if parse.score != parse.log_prob:
        score += f", score {parse.score:.6f}"
    if not parse.exact:
        score += " (approximate)"
    if parse.partial:
        score += " (partial)"
    lines = [
        tree.to_treebank(),
        *(f"  {rule}" for rule in parse.derivation),
        *(f"violation: {violation}" for violation in parse.violations),
        score,
        f"{stats.algorithm} on the {stats.engine} engine took {stats.seconds:.4f} s",
        f"{stats.assignments:,} assignments made, {stats.left_on_agenda:,} left on the agenda",
    ]
    for level in stats.levels:
        lines.append(
            f"  level {level.level}: {level.states:,} states, {level.rules:,} rules, "
            f"{level.items:,} items, {level.contexts:,} contexts"
        )
    return "\n".join(lines) + "\n"


def listed(results: list[str]) -> str:
    """A sentence's k-best results, and the blank line that ends them."""
    return "\n".join([*results, ""])


FORMATS: dict[str, Callable[[Parse, Tree], str]] = {
    "brackets": lambda parse, tree: tree.to_treebank(),
    "json": lambda parse, tree: str(tree),
    "lossless": lambda parse, tree: str(tree),
    "report": _report,
    "art": lambda parse, tree: f"{hastar.pictures.to_art(tree)}\n",
    "export": lambda parse, tree: formats.to_export(tree),
    "conllu": lambda parse, tree: formats.to_conllu(tree),
    "svg": lambda parse, tree: hastar.pictures.to_svg(tree),
    "latex": lambda parse, tree: hastar.pictures.to_latex(tree),
}


@frozen
class Style:
    """How results are written. In a ``listing`` of k-best, a blank line ends each sentence's."""

    format: str
    annotated: bool = False
    listing: bool = False
    heads: "HeadRules | None" = None  # English ones
    scored: bool = False  # whether the parser has a scorer

    def success(self, parses: list[Parse]) -> str:
        if self.format == "json":
            from hastar.formats.treebanks.json_trees import to_json

            return to_json(self._success_fields(parses))
        return self._joined([self._text(parse) for parse in parses])

    def failure(self, failure: NoParse) -> str:
        match self.format:
            case "report" | "art":
                return f"no parse: {failure}\n"
            case "export":
                return formats.to_export(Tree(""))
            case "conllu":
                from hastar.formats.treebanks.conllu import unparsed_conllu

                return unparsed_conllu(failure.tokens, str(failure))
            case "json":
                from hastar.formats.treebanks.json_trees import to_json

                return to_json(self._failure_fields(failure))
            case _:
                return self._joined([NO_TREE])

    def _text(self, parse: Parse) -> str:
        tree = parse.annotated_tree if self.annotated else parse.tree
        if self.format == "conllu":
            from hastar.trees.heads import ENGLISH

            return formats.to_conllu(tree, self.heads or ENGLISH, parse.heads)
        return FORMATS[self.format](parse, tree)

    def _joined(self, texts: list[str]) -> str:
        return listed(texts) if self.listing and self.format != "conllu" else "\n".join(texts)

    def _scores(self, parse: Parse | None) -> dict[str, float | None]:
        names = ["log_prob", "score"] if self.scored else ["log_prob"]
        return {name: getattr(parse, name, None) for name in names}

    def _success_fields(self, parses: list[Parse]) -> dict[str, Any]:
        best = parses[0]
        fields: dict[str, Any] = {
            "tokens": best.tokens,
            "tree": self._text(best),
            **self._scores(best),
            "error": None,
            "exact": best.exact,
            "partial": best.partial,
            "stats": asdict(best.stats),
        }
        if best.violations:
            fields["violations"] = list(map(asdict, best.violations))
        if best.heads:
            fields["heads"] = best.heads
        if self.listing:
            fields["kbest"] = [{"tree": self._text(x), **self._scores(x)} for x in parses]
        return fields

    def _failure_fields(self, failure: NoParse) -> dict[str, Any]:
        fields: dict[str, Any] = {
            "tokens": failure.tokens,
            "tree": None,
            **self._scores(None),
            "error": str(failure),
            "reason": failure.reason,
            "stats": None,
        }
        if self.listing:
            fields["kbest"] = []
        return fields
