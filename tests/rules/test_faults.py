"""The notation, bad input, limits, and the corners of the compiled agenda."""

import math
import pickle
import signal
from itertools import islice

import numpy as np
import pytest

from hastar import FormatError, UsageError, deduction
from hastar.deduction import InexactWarning, LimitReached
from hastar.rules import Program, Table

P = Program.from_string
PATHS = P("reach(x) <- start(x)\nreach(y) <- reach(x), road(x, y)")
COUNTING = P("n(0)\nn(i+1) <- n(i), 1")


def paths(**changes):
    return PATHS.given(**{"goal": ("reach", 1), "start": {0}, "road": {(0, 1): 2}} | changes)


def test_the_notation():
    text = "# a comment\r\nUP: p(i-1, 'a#', -2) ← q(_, _, i),  # more\n  ?h(i), ^g, 3 > i, -0.5"
    printed = "UP: p(i-1, 'a#', -2) <- q(_1, _2, i), ?h(i), ^g, i < 3, -0.5"
    assert (str(P(text)), P(text).rules[0].line, P(printed)) == (printed, 2, P(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no rules"),
        ("p(0)\np(x) <- q(y)", ":2: no antecedent binds the variable x"),
        ("p(x) <- q(x), x < y", ":1: no antecedent binds the variable y"),
        ("p(x) <- q(x)\n\np(x, x) <- q(x)", ":3: p has 2 arguments here, but 1 in line 1"),
        ("p <- q\np <- q", ":2: this repeats the rule of line 1"),
        ("p(x) :- q(x)", "expected <-, but found ':'"),
        ("p(x) <- q(x) r(x)", "expected a comma, but found 'r'"),
        ("p(x) <- q(x),\nr(x", ":2: expected a comma or \\), but found the end"),
        ("p(x) <- q(x),", "expected the name of a relation, but found the end"),
        ("p(i+j) <- q(i, j)", "expected a whole number to add"),
        ("p(1.5)", "expected a variable, a whole number or a quoted constant"),
        ("p('a)", "expected a variable"),
        ("p('\\N')", "a string as Python writes it"),
        ("p(i) <- q(i), i+1 = 2", "expected one of <"),
        ("p <- 1e999", "a finite cost"),
        ("p(i+9999999) <- q(i)", "at most 1,000,000 can be added"),
        ("p <- " + ", ".join(["q"] * 61), "may have 60 antecedents"),
    ],
)
def test_a_bad_program(text, message):
    with pytest.raises(FormatError, match=message):
        P(text)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"goal": ("arrive", 1)}, "no rule derives the goal's relation arrive. They derive reach"),
        ({"goal": ("road", 0, 1)}, "no rule derives the goal's relation road"),
        ({"goal": "reach"}, "line 1: reach has 1 arguments, but the goal 0"),
        ({"goal": ("reach", [])}, "hashable"),
        ({"goal": 1}, "for goal a relation"),
        ({"toll": {}}, "no rule uses the table toll"),
        ({"reach": {0}}, "line 1: reach is derived, so it takes no table"),
        ({"road": {(0, 1): math.nan}}, r"line 2: the table road: the row \(0, 1\) costs nan"),
        ({"road": np.array([[0, -math.inf]])}, r"the row \(0, 1\) costs -inf"),
        ({"road": {(0, 1): "far"}}, "a cost is no number"),
        ({"road": {(0, 1, 2): 1}}, "line 2: road has 2 arguments, but its table 3"),
        ({"road": np.zeros(3)}, "road has 2 arguments, but its table 1"),
        ({"road": {(0, 1): 1, (0,): 1}}, "differ in length"),
        ({"road": [(0, 1), (1, 0)]}, "a set of rows"),
        ({"road": [[0, 1], [1]]}, "a set of rows"),
        ({"start": {0: 1, (0,): 2}}, "a row comes twice"),
    ],
)
def test_a_bad_problem(changes, message):
    with pytest.raises(UsageError, match=message):
        paths(**changes)


def test_a_missing_table_and_a_value_that_cannot_be_counted():
    with pytest.raises(UsageError, match="line 2: no rule derives road, and no table is given"):
        PATHS.given(goal=("reach", 1), start={0})
    for value in "a", 0.5, 2**40:
        with pytest.raises(UsageError, match=f"line 1: .* but the table q has {value!r} in"):
            P("p(i+1) <- q(i)").given(goal=("p", 1), q={value})


@pytest.mark.parametrize(
    ("problem", "abstractions", "message"),
    [
        (paths(), [{"z": str}], "no variable 'z' to abstract, only x, y"),
        (paths(), [{"x": {0: 0}}], "the abstraction of x on level 1 has no entry for 1"),
        (paths(), [{"x": str, "y": bool}], "x, y share their values"),
        (paths(), [{"x": lambda x: [x]}], "not hashable"),
        (paths(), [{"x": lambda x: (x, [])}], "not hashable"),
        (paths(), [str], "a dict of variables"),
        (paths(), str, "a dict of variables"),
        (COUNTING.given(goal=("n", 2)), [{"i": bool}], "line 2: .* each step as a table"),
        (P("p(x) <- ?q(x)").given(goal=("p", 1), q={1}), [{"x": str}], "line 1: .* with marks"),
    ],
)
def test_a_bad_abstraction(problem, abstractions, message):
    with pytest.raises(UsageError, match=message):
        problem.best(abstractions)


def test_the_kinds_of_tables():
    masked = np.ma.array([[0, 2], [0, 0]], mask=[[1, 0], [1, 1]])
    for road in [[math.inf, 2], [math.inf] * 2], masked, Table.of({(0, 1): 2, (1, 0): math.inf}):
        assert [x.cost for x in paths(road=road, start=np.array([True, False])).ranked()] == [2]
    assert paths(start={0: True, 1: False}).best().cost == 2
    nothing = paths(road=[])
    assert (nothing.best(), nothing.best([{"x": bool}]), list(nothing.ranked())) == (None, None, [])
    assert (nothing.count(), nothing.log_inside(), nothing.marginals()) == (0, -math.inf, {})
    cells = paths(goal=("reach", (0, 1)), start={(None,)}, road={(None, (0, 1)): 1})
    assert pickle.loads(pickle.dumps(cells)).best().uses("road") == [(None, (0, 1))]
    assert P("p <- q, q").given(goal="p", q=1.5).marginals() == {("p",): 1, ("q",): 2}


def test_cycles():
    problem = paths(road={(0, 1): 0.1, (1, 2): 0.2, (2, 0): -0.3})
    assert (problem.best().cost, problem.count()) == (0.1, math.inf)
    with pytest.raises(UsageError, match=r"line 2: reach\(\d\) is derived from itself at a neg"):
        paths(road={(0, 1): 1, (1, 0): -2}).best()
    with pytest.raises(UsageError, match="has a negative cost"):
        deduction.knuth(problem.system())
    assert paths(road={(0, 1): 0, (1, 1): 0}).log_inside() == math.inf
    steps = {(i, i + step): step or math.log(2) for i in range(1100) for step in (0, 1)}
    assert paths(goal=("reach", 1100), road=steps).log_inside() == pytest.approx(
        1100 * math.log(2 / math.e)
    )


def test_a_negative_cycle_far_from_the_best_derivation():
    roads = {(0, 1): 1, (0, 2): 1000, (2, 3): 1, (3, 2): -1.0001, (2, 1): 1}
    with pytest.raises(UsageError, match="from itself at a negative cost"):
        paths(road=roads).best(timeout=20)


def test_sums_of_very_many_light_derivations():
    program = P("r(0)\nr(y) <- r(x), road(x, y, _)\ng <- r(1199)\ng <- 0\ng <- g, 50")
    ring = {(x, (x + 1) % 1200, k): math.log(2) for x in range(1199) for k in (0, 1)}
    for roads, total in (ring, 2), (ring | {(1199, 0, 0): math.log(2)}, 3):
        assert math.exp(program.given(goal="g", road=roads).log_inside()) == pytest.approx(total)


def test_costs_that_outgrow_a_float():
    with pytest.raises(UsageError, match="more than a float can hold"):
        paths(start={0: 1e308}, road={(0, 1): 1e308}).log_inside()


def test_variables_that_differ_by_a_prime_have_maps_of_their_own():
    problem = P("a(x) <- s(x)\nb(x') <- u(x')\ng <- a(y), b(z)").given(goal="g", s={1: 1}, u={2: 2})
    assert problem.best([{"x": bool, "x'": bool}]).cost == 3


def test_each_match_of_a_marked_antecedent_makes_a_derivation():
    problem = P("g <- ?h(x)").given(goal="g", h={1, 2})
    assert problem.count() == len(list(problem.ranked())) == 2


def test_offsets_that_add_up_find_nothing_beyond_the_values():
    program = P("p(i+2, j-2) <- q(i-2, j+2)\nr(i, j) <- p(i-2, j+2), p(i+2, j-2)\ng <- r(i, j)")
    assert program.given(goal="g", q=np.zeros((9, 9))).count() == 5 * 5


def test_marks_guide_the_search_and_weigh_nothing():
    program = P("reach(0)\nreach(y) <- reach(x), road(x, y), ^east(y), ^west(y), ?less(y)")
    roads = {(x, x + step): 1 for x in range(-20, 20) for step in (-1, 1)}

    def problem(east):
        east = {x: east(x) for x in range(-20, 20)}
        others = {"west": dict.fromkeys(east, 0), "less": dict.fromkeys(east, -1)}
        return program.given(goal=("reach", 9), road=roads, east=east, **others)

    best = (guided := problem(lambda x: abs(9 - x))).best()
    assert (best.cost, best.expanded[0].statements, best.uses("east")) == (9, 10, [])
    assert deduction.knuth(guided.system()).run().weight == next(guided.ranked()).cost == 9
    with pytest.warns(InexactWarning, match="line 2: its priority falls"):
        problem(lambda x: 5 * (x == 3)).best()
    with pytest.raises(UsageError, match=r"line 2: .* cannot wait for a marked statement"):
        P("p\nq <- ?p").given(goal="q").system()


def test_a_program_without_an_end():
    problem = COUNTING.given(goal=("n", 40_000))
    assert problem.best().cost == next(problem.ranked()).cost == 40_000
    with pytest.raises(LimitReached, match=r"needs over 3\.0 MB"):
        problem.count(max_memory=3 << 20)
    with pytest.raises(LimitReached, match="line 2: this rule has counted beyond"):
        P("n(0)\nn(i+1000000) <- n(i)").given(goal=("n", -1)).best()
    with pytest.raises(UsageError, match="timeout must be a positive number"):
        problem.best(timeout=0)


def endless_join():
    program = P("p <- q(a), q(b), q(c), q(d), a < b, b < c, c < d, d < a")
    return program.given(goal="p", q=np.zeros(3000))


def test_one_join_meets_the_timeout(slow_clock):
    with pytest.raises(LimitReached, match="not over after 5 s"):
        endless_join().best(timeout=5)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer's signal")
def test_a_signal_stops_it():
    paths().best()
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    with pytest.raises(KeyboardInterrupt):
        endless_join().best()
    signal.signal(signal.SIGALRM, before)


def test_a_derivation_may_be_exponential_in_size():
    problem = P("n(0) <- 1\nn(i+1) <- n(i), n(i), i < 100").given(goal=("n", 100))
    assert (problem.best().cost, problem.count()) == (2**100, 1)
    assert len(list(islice(problem.best().preorder(), 500))) == 500
    with pytest.raises(LimitReached):
        next(problem.ranked(max_memory=1e7))


def test_keys_that_share_a_hash_are_told_apart():
    """The first two arguments of these rows differ by a multiple of the hash's own weights."""
    from hastar.compiled.declared.agenda import GOLDEN, KEYS

    rows = {(0, 1, 10**9): 1, (GOLDEN % KEYS, 0, 10**9): 2}
    program = P("p(a, b, c) <- q(a, b, c)\nr <- p(a, b, c), q(a, b, c)")
    assert [x.cost for x in program.given(goal="r", q=rows).ranked()] == [2, 4]


def test_a_rule_with_many_antecedents():
    body = ", ".join(f"road(x{k}, x{k + 1})" for k in range(30))
    roads = {(k, k + 1): 1 for k in range(40)}
    assert P(f"far(x0, x30) <- {body}").given(goal=("far", 5, 35), road=roads).best().cost == 30
