"""Inference rules that users declare, run by one compiled agenda, with HA* on request.

>>> program = Program.from_string("path(y) <- path(x), road(x, y)\\npath('a')")
>>> roads = {("a", "b"): 1, ("b", "c"): 2, ("a", "c"): 4}
>>> program.given(goal=("path", "c"), road=roads).best().uses("road")
[('a', 'b'), ('b', 'c')]

`notation` reads the rules, `schema` finds their domains, and `given` checks the `tables` against
those. `hierarchy` rewrites them for HA*. `planner` makes the joins that a `run` hands to the
kernel, and `search` and `forest` get the answers from it. `system` says what it all means.
"""

from hastar.rules.derivations import Derivation, Expanded
from hastar.rules.notation import DeclaredRule
from hastar.rules.program import Problem, Program
from hastar.rules.system import Instance
from hastar.rules.tables import Table

__all__ = ["DeclaredRule", "Derivation", "Expanded", "Instance", "Problem", "Program", "Table"]
