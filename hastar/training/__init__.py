"""From treebanks and raw sentences to grammars, and from parses to scores."""

from hastar.training.chains import without_unary_cycles
from hastar.training.collins import estimate_collins
from hastar.training.conventions import Conventions
from hastar.training.discontinuous import estimate_lcfrs
from hastar.training.estimation import estimate, induce
from hastar.training.evaluation import evaluate, evaluate_each, mean_f1
from hastar.training.inside_outside import reestimate
from hastar.training.neural import train_scorer
from hastar.training.scores import Scores
from hastar.training.split_merge import train

__all__ = [
    "Conventions",
    "Scores",
    "estimate",
    "estimate_collins",
    "estimate_lcfrs",
    "evaluate",
    "evaluate_each",
    "induce",
    "mean_f1",
    "reestimate",
    "train",
    "train_scorer",
    "without_unary_cycles",
]
