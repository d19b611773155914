"""The folder from which the training of a scorer resumes. Its files hold arrays, and no pickle."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import torch
from attrs import frozen
from torch import Tensor

from hastar.errors import FormatError, UsageError
from hastar.formats.archive import read_arrays, write_arrays
from hastar.formats.files import replacing
from hastar.formats.text import opened

KIND, VERSION = "hastar scorer checkpoint", 1

_NAMES = re.compile(r"teacher|student|(vectors|states)\.\d+")


@frozen
class Checkpoint:
    """Without a ``folder`` it keeps nothing. ``digest`` stands for all that its files depend on."""

    folder: Path | None = None
    digest: str = ""

    def __attrs_post_init__(self) -> None:
        if self.folder and os.path.lexists(self.folder) and not self.folder.is_dir():
            raise UsageError(f"{self.folder} is a file, but a scorer's checkpoint is a folder.")

    def given(self, facts: Iterable[object]) -> "Checkpoint":
        """That for files which depend on these facts too."""
        digest = hashlib.sha256(self.digest.encode())
        for fact in facts:
            if isinstance(fact, Tensor):
                digest.update(fact.detach().contiguous().numpy())
            else:
                digest.update(f"{fact}\n".encode(errors="surrogatepass"))
        return Checkpoint(self.folder, digest.hexdigest())

    def save(self, name: str, tensors: Mapping[str, Tensor]) -> None:
        if self.folder:
            self.folder.mkdir(parents=True, exist_ok=True)
            header = {"format": KIND, "version": VERSION, "digest": self.digest}
            with replacing(self.folder / name) as file:
                write_arrays(file, header, {key: x.numpy() for key, x in tensors.items()})

    def delete(self) -> None:
        """Its own files, and the folder if that leaves it empty."""
        if self.folder and self.folder.is_dir():
            for path in self.folder.iterdir():
                if _NAMES.fullmatch(path.name):
                    path.unlink()
            with suppress(OSError):
                self.folder.rmdir()

    def load(self, name: str) -> dict[str, Tensor] | None:
        if not (self.folder and os.path.lexists(path := self.folder / name)):
            return None
        with opened(path) as file, read_arrays(file, str(path), KIND, VERSION) as (header, arrays):
            if header["digest"] != self.digest:
                what = "it" if name == "student" else f"the folder {self.folder}"
                cause = f"is the checkpoint of other data or settings. Delete {what} to start anew."
                raise FormatError(cause, str(path))
            return {key: torch.tensor(array) for key, array in arrays.items()}
