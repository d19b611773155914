"""The Muon optimiser (Jordan and others 2024): momentum, made orthogonal for each matrix.

PyTorch's own works in bfloat16, which is many times slower on a CPU without instructions for it.
"""

from collections.abc import Iterable
from concurrent.futures import Executor

import torch
from torch import Tensor, nn

MOMENTUM, DECAY = 0.9, 0.05
QUINTIC, ITERATIONS = (3.4445, -4.7750, 2.0315), 5


class Muon(torch.optim.Optimizer):
    """Its steps are as large as Adam's, so that one learning rate serves both."""

    def __init__(self, matrices: Iterable[nn.Parameter], threads: Executor) -> None:
        super().__init__(matrices, {"lr": 0.0})
        self._threads = threads
        for matrix in self.param_groups[0]["params"]:
            self.state[matrix] = {"momentum": torch.zeros_like(matrix)}

    def step(self) -> None:
        list(self._threads.map(self._move, self.state))

    @torch.no_grad()
    def _move(self, matrix: nn.Parameter) -> None:
        rate, momentum = self.param_groups[0]["lr"], self.state[matrix]["momentum"]
        momentum.lerp_(matrix.grad, 1 - MOMENTUM)
        direction = orthogonal(matrix.grad.lerp(momentum, MOMENTUM))
        matrix.mul_(1 - rate * DECAY).sub_(direction, alpha=rate * 0.2 * max(matrix.shape) ** 0.5)


def orthogonal(matrix: Tensor) -> Tensor:
    """The same singular vectors with values near 1, by Newton and Schulz's iteration."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonal(matrix.T).T
    (a, b, c), matrix = QUINTIC, matrix / (matrix.norm() + 1e-12)
    for _ in range(ITERATIONS):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix
