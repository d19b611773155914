"""The compiled agenda and the runner agree on random programs."""

import math
from itertools import islice, product

import pytest
from hypothesis import given

from hastar import UsageError, deduction
from hastar.deduction import Derivations
from hastar.rules import Program
from tests.randomly import seeds

DERIVED, TABLES = {"p": "n", "q": "sn", "r": "ss", "z": ""}, {"a": "sn", "b": "ss", "c": "nn"}
VALUES, VARIABLES = {"n": range(3), "s": "uvw"}, {"n": "ij", "s": "XYZ"}


def random_rule(rng, head, relations):
    """Positions stay between −3 and 4, so that the program comes to an end."""

    def atom(name, variables, offsets):
        terms = []
        for kind in (DERIVED | TABLES)[name]:
            own = [x for x in variables if x in VARIABLES[kind]]
            offset = rng.choice(offsets) if kind == "n" else ""
            is_variable = own and rng.random() < 0.9
            terms.append(
                rng.choice(own) + offset if is_variable else repr(rng.choice(VALUES[kind]))
            )
        return f"{name}({', '.join(terms)})"

    offsets = ["", "", "", "+1", "-1"]
    body = [atom(x, "ijXYZ", offsets) for x in rng.choices(relations, k=rng.choice([1, 2, 2, 3]))]
    bound = [x for x in "ijXYZ" if x in "".join(body)]
    body += [f"-2 <= {x}, {x} < 4" for x in "ij" if x in bound]
    body += [x for x in ("X != Y", "i+1 > j") if {x[0], x[-1]} <= {*bound} and rng.random() < 0.3]
    rng.shuffle(body)
    return f"{atom(head, bound, offsets)} <- {', '.join(body)}" + rng.choice(["", "", ", 1.5"])


def random_problem(rng, least=0):
    lines = [random_rule(rng, head, [*TABLES]) for head in DERIVED]
    lines += [random_rule(rng, x, [*DERIVED, *TABLES]) for x in rng.choices([*DERIVED], k=4)]
    program = Program.from_string("\n".join(f"R{n}: {line}" for n, line in enumerate(lines)))
    tables = {
        name: {
            row: rng.choice([least, 1, 2, 3, rng.uniform(least, 4), math.inf])
            for row in product(*map(VALUES.get, kinds))
        }
        for name, kinds in TABLES.items()
        if f"{name}(" in str(program)
    }
    closure = Derivations(program.given(goal="z", **tables).system()).search
    goals = [found.statement for found in closure][-3:] or ["z"]
    return program.given(goal=rng.choice(goals), **tables)


def random_abstractions(rng, problem):
    """Symbols may be in several domains, so each level has one map for all of their variables."""
    names = [x for x in "XYZ" if x in str(problem.program)]
    maps = [{x: rng.choice("uvw"[:size]) for x in "uvw"} for size in (3, 2)]
    return [dict.fromkeys(names, image) for image in maps[: rng.randint(1, 2)]]


def check(derivation, system):
    """Each node must be an edge of the system."""
    every = Derivations(system)
    for node in islice((node for node in derivation.preorder() if node.rule), 50):
        label = node.rule, tuple(x.statement for x in node.antecedents)
        assert label in [edge.label for edge in every.deriving(node.statement)]


def first_costs(every):
    return [sum(edge.cost for edge in edges) for edges in islice(every, 12)]


@given(seeds)
def test_the_best_and_the_next_best(rng):
    problem = random_problem(rng)
    system, levels = problem.system(), random_abstractions(rng, problem)
    goal, costs = deduction.knuth(system).run(), first_costs(Derivations(system))
    for abstractions in (), levels:
        best, ranked = problem.best(abstractions), list(islice(problem.ranked(abstractions), 12))
        assert (best and best.cost) == (goal and pytest.approx(goal.weight))
        assert [x.cost for x in ranked] == pytest.approx(costs)
        assert len({tuple((x.statement, x.rule) for x in y.preorder()) for y in ranked}) == len(
            costs
        )
        for derivation in filter(None, [best, *ranked[-1:]]):
            check(derivation, system)


@given(seeds)
def test_the_rewritten_program_can_be_read_and_run(rng):
    problem = random_problem(rng)
    rewritten, best = problem.hierarchical(random_abstractions(rng, problem)), problem.best()
    assert Program.from_string(str(rewritten.program)) == rewritten.program
    found = rewritten.best()
    assert (found and found.cost) == (best and pytest.approx(best.cost))
    assert rewritten.count() == problem.count()


@given(seeds)
def test_sums_and_negative_costs(rng):
    problem = random_problem(rng, least=rng.choice([-1, 0.5]))
    every = Derivations(problem.system())
    assert problem.count() == every.count()
    try:
        costs = first_costs(every)
    except UsageError:
        with pytest.raises(UsageError, match=r"line \d: .* from itself at a negative cost"):
            problem.best()
        return
    assert [x.cost for x in islice(problem.ranked(), 12)] == pytest.approx(costs)
    assert [x.cost for x in filter(None, [problem.best()])] == pytest.approx(costs[:1])
    assert problem.log_inside() == pytest.approx(every.log_inside())
    if every.log_inside() == math.inf:
        with pytest.raises(UsageError, match="sum to infinity"):
            problem.marginals()
    else:
        derived = {x: count for x, count in problem.marginals().items() if x[0] in DERIVED}
        assert derived == pytest.approx(every.marginals())


@given(seeds)
def test_the_least_room_and_the_shortest_turns_change_nothing(rng):
    problem = random_problem(rng)
    levels = random_abstractions(rng, problem)

    def answers():
        ranked = islice(problem.ranked(levels), 3)
        return problem.count(), [[x.statement for x in each.preorder()] for each in ranked]

    plain = answers()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hastar.rules.run.LEAST", 1)
        patch.setattr("hastar.rules.run.STEPS", 5)
        assert answers() == plain
