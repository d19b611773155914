"""The state of split-merge training between two cycles, and its file."""

import os

import numpy as np
from attrs import frozen

from hastar.arrays import Floats, Ints
from hastar.errors import FormatError
from hastar.formats.archive import read_members, write_members
from hastar.formats.files import PathLike, replacing
from hastar.formats.text import opened

KIND, VERSION = "hastar checkpoint", 2


@frozen(eq=False)
class Progress:
    """``history[d][s]`` is the state that cycle d + 1 split the state s off from.

    The versions have one layout. Training that began at version 1 ends without a `Guesser`.
    """

    digest: str  # of the trees
    seed: int
    sizes: Ints
    counts: Floats
    history: tuple[Ints, ...]
    version: int = VERSION


def save_checkpoint(path: PathLike, done: Progress) -> None:
    """Write the file atomically."""
    header = {
        "format": KIND,
        "version": done.version,
        "digest": done.digest,
        "seed": int(done.seed),
        "sizes": done.sizes.tolist(),
        "history": [step.tolist() for step in done.history],
    }
    with replacing(path) as file:
        write_members(file, header, {"counts": done.counts.astype("<f8").tobytes()})


def digest_in(path: PathLike) -> str | None:
    """The digest of the trees that the file is for, if it exists."""
    if not os.path.lexists(path):
        return None
    with opened(path) as file, read_members(file, os.fspath(path), KIND, VERSION) as (header, _):
        return str(header["digest"])


def load_checkpoint(path: PathLike, start: Progress, cycles: int) -> Progress:
    """The state in the file, which must be a later one of ``start``. Without a file, ``start``."""
    source = os.fspath(path)
    if not os.path.lexists(path):
        return start
    with opened(path) as file, read_members(file, source, KIND, VERSION) as (header, member):
        history = tuple(np.array(step, np.int64) for step in header["history"])
        counts = np.frombuffer(member("counts"), "<f8")
        sizes = np.array(header["sizes"])
        done = Progress(header["digest"], header["seed"], sizes, counts, history, header["version"])
    if (done.digest, done.seed) != (start.digest, start.seed):
        raise FormatError(
            "is the checkpoint of other trees or another seed. Delete it to start anew.", source
        )
    if len(done.history) > cycles:
        raise FormatError(
            f"is a checkpoint after {len(history)} cycles, which is more than {cycles}.", source
        )
    return done
