"""Small neural scorers, which need no neural library. `hastar.training.train_scorer` makes one."""

from hastar.neural.scorer import NeuralScorer, load_scorer

__all__ = ["NeuralScorer", "load_scorer"]
