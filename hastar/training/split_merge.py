"""Learns latent substates by splitting and merging (Petrov, Barrett, Thibaux and Klein 2006).

Each cycle splits every substate in two, trains by EM, merges the half of the splits that helped
the likelihood least, and trains on. Every step smooths: it draws the substates of a symbol towards
each other. The cycles' substates make the grammar's hierarchy.
"""

import os
import re
from collections.abc import Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from threading import Event
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve
from tqdm import tqdm

from hastar.arrays import Floats, Ints
from hastar.errors import check_count
from hastar.formats.files import PathLike
from hastar.grammar import Grammar
from hastar.training.checkpoint import Progress, digest_in, load_checkpoint, save_checkpoint
from hastar.training.corpus import Corpus
from hastar.training.counting import continuous, prepared
from hastar.trees import Tree
from hastar.trees.transforms import Children, rebuild_tree

if TYPE_CHECKING:  # it imports Numba
    from hastar.training.substates import Substates

SPLIT_STEPS, MERGED_STEPS = 40, 8
NOISE = 0.1  # that tells the halves of a split apart


def train(
    trees: Iterable[Tree],
    cycles: int = 4,
    *,
    seed: int = 0,
    grammars: int = 1,
    threads: int = 1,
    checkpoint: PathLike | None = None,
    progress: bool = False,
) -> Grammar:
    """The grammar after some cycles on cleaned, binarised trees.

    Args:
        seed: The same trees and seed give the same grammar on the same machine.
        grammars: How many to train, each from the next seed. The others become the first one's
            ``partners``.
        threads: How many of them to train at once.
        checkpoint: A file that is written after each cycle. If it exists, training resumes there.
            The partners have ``.1``, ``.2`` and so on after its name.
        progress: Show a progress bar, if standard error is a terminal.
    """
    from hastar.training.extraction import to_grammar
    from hastar.training.guessing import fit_guesser

    for name, count in {"cycles": cycles, "seed": seed}.items():
        check_count(name, count, least=0)
    for name, count in {"grammars": grammars, "threads": threads}.items():
        check_count(name, count)
    corpus = _corpus(list(trees), checkpoint)
    files = checkpoints(checkpoint, grammars) if checkpoint else [None] * grammars
    runs = [_Run(corpus, seed + number, cycles, file) for number, file in enumerate(files)]

    steps = SPLIT_STEPS + MERGED_STEPS
    with tqdm(
        total=grammars * cycles * steps,
        initial=sum(len(run.done.history) for run in runs) * steps,
        unit=" steps",
        disable=None if progress else True,
    ) as bar:
        _finish(runs, threads, bar)
    guesser = fit_guesser(corpus.trees, corpus.entries) if runs[0].done.version > 1 else None
    first, *partners = (to_grammar(corpus, run.done, guesser) for run in runs)
    return evolve(first, partners=partners)


def checkpoints(first: PathLike, grammars: int) -> list[str]:
    """The file of each grammar of a product."""
    return [f"{os.fspath(first)}{f'.{number}' if number else ''}" for number in range(grammars)]


class _Run:
    """The training of one grammar."""

    def __init__(self, corpus: Corpus, seed: int, cycles: int, checkpoint: str | None) -> None:
        self._corpus, self._cycles, self._checkpoint = corpus, cycles, checkpoint
        frequencies = np.bincount(corpus.rule, minlength=len(corpus.shapes)).astype(float)
        unsplit = np.ones(len(corpus.symbols), np.int64)
        self.done = Progress(corpus.digest, seed, sizes=unsplit, counts=frequencies, history=())
        if checkpoint:
            self.done = load_checkpoint(checkpoint, self.done, cycles)

    def finish(self, bar: "tqdm[Any]", stop: Event) -> None:
        while len(self.done.history) < self._cycles:
            self.done = _cycle(self._corpus, self.done, bar, stop)
            if self._checkpoint:
                save_checkpoint(self._checkpoint, self.done)


def _finish(runs: list[_Run], threads: int, bar: "tqdm[Any]") -> None:
    stop = Event()
    with ThreadPoolExecutor(threads) as pool:
        try:
            list(pool.map(lambda run: run.finish(bar, stop), runs))
        finally:
            stop.set()  # so that Ctrl-C need not wait for a cycle


def _corpus(trees: list[Tree], checkpoint: PathLike | None) -> Corpus:
    """Release 0.1 cut tags at a hyphen and let branches cross. Its checkpoints go on that way."""

    def cut(label: str, children: Children, parent: str | None) -> Children:
        return [Tree(re.sub(r"(?<=.)[-=].*", "", label) if label[:1] != "-" else label, children)]

    corpus = Corpus(continuous(prepared(trees)))
    if checkpoint and (digest := digest_in(checkpoint)) not in (None, corpus.digest):
        earlier = Corpus(prepared(rebuild_tree(tree, cut) for tree in trees))
        return earlier if earlier.digest == digest else corpus
    return corpus


def _cycle(corpus: Corpus, done: Progress, bar: "tqdm[Any]", stop: Event) -> Progress:
    from hastar.training.substates import Substates

    def improve(model: Substates, counts: Floats, steps: int) -> Floats:
        bar.set_description(f"cycle {len(done.history) + 1}, {model.sizes.sum()} states")
        for _ in range(steps):
            if stop.is_set():
                raise CancelledError
            expected = model.expect(model.maximize(counts))
            counts = expected.counts
            bar.set_postfix_str(f"log likelihood {expected.likelihood:,.0f}", refresh=False)
            bar.update()
        return counts

    random = np.random.default_rng([done.seed, len(done.history)])
    split, counts, origins = _split(Substates(corpus, done.sizes), done.counts)
    noise = random.uniform(1 - NOISE, 1 + NOISE, len(counts))
    counts = improve(split, counts * noise, SPLIT_STEPS)
    merged, counts, kept = _merge(split, counts)
    counts = improve(merged, counts, MERGED_STEPS)
    return evolve(done, sizes=merged.sizes, counts=counts, history=(*done.history, origins[kept]))


def _split(model: "Substates", counts: Floats) -> tuple["Substates", Floats, Ints]:
    """Halve each state but the root. Return the model, its counts, and each state's origin."""
    halves = np.full(model.sizes.sum(), 2)
    halves[0] = 1
    origins = np.repeat(np.arange(len(halves)), halves)
    split = model.with_copies(halves)
    positions = split.positions(model, origins)
    shared_evenly = counts / np.bincount(positions)
    return split, shared_evenly[positions], origins


def _merge(model: "Substates", counts: Floats) -> tuple["Substates", Floats, Ints]:
    """Undo the worse half of the splits. Return the model, its counts, and the states kept."""
    losses = _merging_losses(model, counts)
    undone = np.argsort(losses, kind="stable")[: len(losses) // 2]
    stays = np.ones(model.sizes.sum(), np.int64)
    stays[2 * undone + 2] = 0  # the second half joins the first
    merged = model.with_copies(stays)
    positions = model.positions(merged, images=np.cumsum(stays) - 1)
    return merged, np.bincount(positions, counts).astype(float), np.flatnonzero(stays)


def _merging_losses(model: "Substates", counts: Floats) -> Floats:
    """For the states 2p + 1 and 2p + 2, about what log likelihood is lost if they are merged."""
    totals = model.totals(counts) + 1e-300
    expected = model.expect(model.maximize(counts))
    inside, outside = expected.inside, expected.outside
    first = np.flatnonzero(model.node_states % 2)
    second, state = first + 1, model.node_states[first]
    share = totals[state] / (totals[state] + totals[state + 1])
    apart = inside[first] * outside[first] + inside[second] * outside[second]
    mixed = share * inside[first] + (1 - share) * inside[second]
    together = mixed * (outside[first] + outside[second])
    losses = -np.log(np.maximum(1 - apart + together, 1e-300))
    return np.bincount(state // 2, losses, len(totals) // 2).astype(float)
