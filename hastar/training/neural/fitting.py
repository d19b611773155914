"""The loop that trains a teacher or a student."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from random import Random
from typing import ClassVar

import torch
from torch import Tensor, nn
from tqdm import tqdm

from hastar.training.neural.checkpoints import Checkpoint
from hastar.training.neural.examples import GROUPS, Example, epoch
from hastar.training.neural.muon import Muon
from hastar.training.neural.network import Network
from hastar.training.neural.plans import Schedule

WARM_UP, DECLINE = 0.03, 0.7  # of all steps: those at the start, and those at the end
BETWEEN_CHECKPOINTS = 120  # seconds


class Learner(nn.Module):
    """A network, with a way to its inputs and its targets."""

    name: ClassVar[str]  # of its file in a checkpoint
    network: Network

    def loss(self, group: Sequence[Example], noise: Random) -> Tensor:
        """The sum over some sentences of one length."""
        raise NotImplementedError


def fit(
    learner: Learner,
    examples: Sequence[Example],
    schedule: Schedule,
    checkpoint: Checkpoint,
    progress: bool,
) -> None:
    """Each step has a seed of its own, so a run that is resumed ends as an unbroken one would."""
    name, total = learner.name, schedule.epochs * len(epoch(examples, schedule.tokens, Random()))
    disable, last_saved = None if progress else True, time.monotonic()
    with _threads() as threads:
        run = _Run(learner, threads)
        if saved := checkpoint.load(name):
            run.restore(saved)
        steps = islice(enumerate(_steps(examples, schedule), 1), run.steps, None)
        with tqdm(steps, name, total, initial=run.steps, unit=" steps", disable=disable) as bar:
            for step, groups in bar:
                share = min(step / (WARM_UP * total), 1, (total + 1 - step) / (DECLINE * total))
                loss = run.step(groups, share * schedule.rate, f"{schedule.seed} step {step}")
                bar.set_postfix_str(f"loss {loss:.3f}", refresh=False)
                if step == total or time.monotonic() > last_saved + BETWEEN_CHECKPOINTS:
                    checkpoint.save(name, run.state())
                    last_saved = time.monotonic()


@contextmanager
def _threads() -> Iterator[Executor]:
    """One for each group of a step, in place of PyTorch's, which gain less in a small LSTM."""
    available = torch.get_num_threads()
    torch.set_num_threads(max(available // GROUPS, 1))
    try:
        with ThreadPoolExecutor(min(available, GROUPS)) as threads:
            yield threads
    finally:
        torch.set_num_threads(available)


def _steps(examples: Sequence[Example], schedule: Schedule) -> Iterator[list[list[Example]]]:
    for number in range(schedule.epochs):
        yield from epoch(examples, schedule.tokens, Random(f"{schedule.seed} epoch {number}"))


class _Run:
    """A learner and its optimisers: Muon between hidden layers, and AdamW for the rest."""

    def __init__(self, learner: Learner, threads: Executor) -> None:
        self._learner, self._threads, self.steps = learner, threads, 0
        matrices = learner.network.matrices()
        others = [x for x in learner.parameters() if not any(x is matrix for matrix in matrices)]
        adam = torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.05, fused=True)
        self._optimizers = Muon(matrices, threads), adam
        for weights in learner.parameters():
            weights.grad = torch.zeros_like(weights)  # which a sparse gradient is added to

    def step(self, groups: list[list[Example]], rate: float, seed: str) -> float:
        """Return the loss for a token. Gradients add up in the groups' order, on any threads."""
        parameters = list(self._learner.parameters())
        tokens, total = sum(len(x.tokens) for group in groups for x in group), 0.0

        def differentiated(number: int) -> tuple[float, Sequence[Tensor | None]]:
            loss = self._learner.loss(groups[number], Random(f"{seed} group {number}")) / tokens
            return loss.item(), torch.autograd.grad(loss, parameters, allow_unused=True)

        for loss, gradients in self._threads.map(differentiated, range(len(groups))):
            total += loss
            for weights, gradient in zip(parameters, gradients, strict=True):
                if gradient is not None:
                    weights.grad += gradient
        nn.utils.clip_grad_norm_(parameters, 1.0)
        for optimizer in self._optimizers:
            optimizer.param_groups[0]["lr"] = rate
            optimizer.step()
            optimizer.zero_grad(set_to_none=False)
        self.steps += 1
        return total

    def state(self) -> dict[str, Tensor]:
        state = {"steps": torch.tensor(self.steps), **self._learner.state_dict()}
        for name, weights in self._learner.named_parameters():
            for optimizer in self._optimizers:
                state |= {f"{name}/{k}": x for k, x in optimizer.state.get(weights, {}).items()}
        return state

    def restore(self, state: dict[str, Tensor]) -> None:
        self.steps = int(state["steps"])
        self._learner.load_state_dict({name: state[name] for name in self._learner.state_dict()})
        for name, weights in self._learner.named_parameters():
            own = {k.split("/")[1]: x for k, x in state.items() if k.startswith(f"{name}/")}
            muon, adam = self._optimizers
            (muon if weights in muon.state else adam).state[weights] = own
