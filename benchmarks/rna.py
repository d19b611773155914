"""A small grammar on long input: Knudsen and Hein's for RNA, beside loops written for it alone."""

import math
from functools import cache

import numpy as np
from numba import njit

import hastar
from benchmarks.common import table, timed
from benchmarks.processes import then_and_now
from hastar import Rule, Terminal

# The parameters of docs/rna.md, which says where they come from.
BASES = "ACGU"
S_LS, L_PAIR, F_PAIR = 0.854, 0.118, 0.746
SINGLE = np.array([0.363, 0.173, 0.219, 0.245])
PAIR = np.array(
    [
        [0.001, 0.001, 0.002, 0.153],
        [0.002, 0.001, 0.267, 0.001],
        [0.002, 0.281, 0.001, 0.060],
        [0.165, 0.001, 0.060, 0.002],
    ]
)


def folding():
    codes, bases = _random_rna(700)
    cases = {
        "The best derivation": (lambda: _best_by_hand(codes), lambda: _best(bases)),
        "The inside probability": (
            lambda: _inside_by_hand(codes),
            lambda: _parser().forest(bases).log_inside(),
        ),
    }
    rows = []
    for name, sides in cases.items():
        # The two take turns, and the least time leaves out the round that compiles.
        turns = [[timed(lambda f: f(), [side], 1) for side in sides] for _ in range(5)]
        ([expected], _), ([score], _) = turns[0]
        assert math.isclose(score, expected, rel_tol=1e-9), (name, score, expected)
        loop, ours = (min(seconds for _, seconds in side) for side in zip(*turns, strict=True))
        rows.append(_row(f"{name}, 700 bases", "a plain loop", loop, ours))
    ((then, now),) = then_and_now(_marginals_seconds, [(300,)])
    rows.append(_row("Marginals, 300 bases", "the last release", then, now))
    return table(["Random RNA", "Beside", "Its ms", "hastar's ms", "Ratio of times"], rows)


def _row(question, other, theirs, ours):
    return question, other, f"{1000 * theirs:,.1f}", f"{1000 * ours:,.1f}", f"{ours / theirs:#.2g}"


def _random_rna(length):
    """The same bases as indices into `BASES`, and as tokens."""
    codes = np.random.default_rng(0).integers(len(BASES), size=length)
    return codes, [BASES[code] for code in codes]


@cache
def _parser():
    rules = [
        Rule("S", ["L", "S"], S_LS),
        Rule("S", ["L"], 1 - S_LS),
        Rule("F", ["L", "S"], 1 - F_PAIR),
    ]
    for a, single, pairs in zip(BASES, SINGLE, PAIR, strict=True):
        rules.append(Rule("L", [Terminal(a)], (1 - L_PAIR) * single))
        for b, pair in zip(BASES, pairs, strict=True):
            rhs = [Terminal(a), "F", Terminal(b)]
            rules += [Rule("L", rhs, L_PAIR * pair), Rule("F", rhs, F_PAIR * pair)]
    return hastar.Parser(hastar.Grammar(rules, "S"), max_length=None)


def _best(bases):
    parse = _parser().parse(bases)
    assert parse.tree.label == "S"  # the tree is built on demand, and belongs to the time
    return parse.log_prob


def _marginals_seconds(length):
    _, bases = _random_rna(length)
    return timed(lambda given: _parser().forest(given).marginals(), [bases], 1)[1]


@njit
def _best_by_hand(x):
    """CKY with no way back to the tree. ``S[i, j]`` is the best ln p of S over ``x[i:j]``."""
    n, single, pair = len(x), np.log(SINGLE), np.log(PAIR)
    S, L, F = np.full((3, n + 1, n + 1), -np.inf)
    for width in range(1, n + 1):
        for i in range(n - width + 1):
            j = i + width
            split = -np.inf
            for k in range(i + 1, j):
                split = max(split, L[i, k] + S[k, j])
            paired = pair[x[i], x[j - 1]] + F[i + 1, j - 1]
            L[i, j] = np.log(1 - L_PAIR) + single[x[i]] if width == 1 else np.log(L_PAIR) + paired
            F[i, j] = max(np.log(F_PAIR) + paired, np.log(1 - F_PAIR) + split)
            S[i, j] = max(np.log(S_LS) + split, np.log(1 - S_LS) + L[i, j])
    return S[0, n]


@njit
def _inside_by_hand(x):
    """The same with sums. Each base counts four times, so that float64 does not underflow."""
    n, single, pair = len(x), 4 * SINGLE, 16 * PAIR
    S, L, F = np.zeros((3, n + 1, n + 1))
    for width in range(1, n + 1):
        for i in range(n - width + 1):
            j = i + width
            split = 0.0
            for k in range(i + 1, j):
                split += L[i, k] * S[k, j]
            paired = pair[x[i], x[j - 1]] * F[i + 1, j - 1]
            L[i, j] = (1 - L_PAIR) * single[x[i]] if width == 1 else L_PAIR * paired
            F[i, j] = F_PAIR * paired + (1 - F_PAIR) * split
            S[i, j] = S_LS * split + (1 - S_LS) * L[i, j]
    return np.log(S[0, n]) - n * np.log(4)
