"""What the algorithms expand, and what each level of a hierarchy is worth."""

import random
from statistics import mean

from attrs import evolve

from benchmarks.common import grammar, sentences, table, timed
from hastar import Grammar, Hierarchy, Parser
from hastar.grammar import RuleTable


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

    anonymous = _anonymous(sm6)
    flat = Hierarchy(anonymous, {symbol: symbol for symbol in anonymous.symbols})
    plain, clustered = (_work(Parser(model, "cky"), inputs)[-1] for model in (flat, anonymous))
    return table(["Algorithm", "Coarser levels", *_HEADER], rows) + (
        f"\n\nWith its symbols renamed at random and its hierarchy removed, `cky` takes "
        f"{plain} ms a sentence, and {clustered} ms with the hierarchy that clustering derives."
    )


_HEADER = ["Items on level 0", "On coarser levels", "In all", "ms a sentence"]


def _names(levels):
    return ", ".join(map(str, levels or ["none"]))


def _work(parser, inputs, rounds=2):
    parser.parse(["Yes"])
    parses, seconds = timed(parser.parse, inputs, rounds)
    fine = mean(parse.stats.levels[0].items for parse in parses)
    coarse = mean(sum(s.items + s.contexts for s in parse.stats.levels[1:]) for parse in parses)
    return f"{fine:,.0f}", f"{coarse:,.0f}", f"{fine + coarse:,.0f}", f"{1000 * seconds:,.1f}"


def _anonymous(known):
    rules = known.rules
    names = [
        f"s{n}" for n in random.Random(0).sample(range(len(rules.symbols)), len(rules.symbols))
    ]
    renamed = RuleTable.from_columns(
        names, rules.words, rules.lhs, rules.lengths, rules.rhs, rules.probs
    )
    plain = Grammar(renamed, names[rules.symbol_numbers[known.start]])
    return evolve(plain, closed_unaries=True, signatures=known.signatures)
