"""What the algorithms expand, and what each level of a hierarchy is worth."""

from statistics import mean

from benchmarks.common import grammar, sentences, table, timed
from hastar import Parser


def agendas():
    inputs = [s for s in sentences("dev-200") if 5 <= len(s) <= 7][:6]
    choices = [("knuth", None), ("astar", [1]), ("astar", [2])]
    choices += [(name, levels) for name in ("hastar", "bridge") for levels in ([1], [2], [1, 2])]
    rows = []
    for algorithm, levels in choices:
        parser = Parser(grammar("gum-sm2"), algorithm, "python", levels=levels)
        rows.append([f"`{algorithm}`", _names(levels), *_work(parser, inputs)])
    return table(["Algorithm", "Coarser levels", *_HEADER], rows)


def compiled():
    sm6, inputs = grammar("gum-sm6"), sentences("dev-200")[::4]
    rows = [["`cky`", "none", *_work(Parser(sm6, "cky"), inputs)]]
    rows.append(["`hastar`", "the rounded ones", *_work(Parser(sm6), inputs)])
    for levels in [6], [4], [2], [2, 4], range(1, 7):
        rows.append(["`hastar`", _names(levels), *_work(Parser(sm6, levels=levels), inputs)])

    return table(["Algorithm", "Coarser levels", *_HEADER], rows)


_HEADER = ["Items on level 0", "On coarser levels", "In all", "ms a sentence"]


def _names(levels):
    return ", ".join(map(str, levels or ["none"]))


def _work(parser, inputs, rounds=2):
    parser.parse(["Yes"])
    parses, seconds = timed(parser.parse, inputs, rounds)
    fine = mean(parse.stats.levels[0].items for parse in parses)
    coarse = mean(sum(s.items + s.contexts for s in parse.stats.levels[1:]) for parse in parses)
    return f"{fine:,.0f}", f"{coarse:,.0f}", f"{fine + coarse:,.0f}", f"{1000 * seconds:,.1f}"
