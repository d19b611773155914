"""Lightest derivations by prioritized inference rules (Felzenszwalb and McAllester 2007).

`Search` runs any set of `InferenceRule`. `knuth`, `astar`, `hastar` and `bridge` each turn an
additive `System` into such a set. Nothing here knows about grammars.
"""

from hastar.deduction.abstractions import Invertible, check_abstraction, project
from hastar.deduction.agenda import Agenda, Order
from hastar.deduction.best_first import astar, knuth
from hastar.deduction.bridge import Bridge, bridge
from hastar.deduction.derivations import Derivations, ranked
from hastar.deduction.hierarchical import BOTTOM, context_costs, estimates, hastar
from hastar.deduction.inference import Assignment, Inference, InferenceRule, Statement
from hastar.deduction.search import Search
from hastar.deduction.systems import (
    Context,
    Edge,
    Hypergraph,
    Index,
    Inside,
    Leveled,
    Parts,
    ReversibleSystem,
    System,
    derivation,
)
from hastar.errors import InexactWarning, LimitReached

__all__ = [
    "BOTTOM",
    "Agenda",
    "Assignment",
    "Bridge",
    "Context",
    "Derivations",
    "Edge",
    "Hypergraph",
    "Index",
    "InexactWarning",
    "Inference",
    "InferenceRule",
    "Inside",
    "Invertible",
    "Leveled",
    "LimitReached",
    "Order",
    "Parts",
    "ReversibleSystem",
    "Search",
    "Statement",
    "System",
    "astar",
    "bridge",
    "check_abstraction",
    "context_costs",
    "derivation",
    "estimates",
    "hastar",
    "knuth",
    "project",
    "ranked",
]
