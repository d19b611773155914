"""A trained network as a `Scorer`, and its file."""

import io
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Self

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from hastar.errors import UsageError
from hastar.formats.archive import read_arrays, write_arrays
from hastar.formats.files import PathLike, replacing
from hastar.formats.readers import BUILT_IN
from hastar.formats.text import opened
from hastar.grammar.casing import Casing, casings
from hastar.grammar.lexicon import REMEMBERED
from hastar.inputs import Sentence, SpanTable, TagTable, Tokens
from hastar.neural.features import features

if TYPE_CHECKING:
    from hastar.compiled.neural.network import Network

KIND, VERSION = "hastar scorer", 1
FLOOR = -8.0  # the least score of a phrase
ENGLISH = BUILT_IN["english"].with_suffix(".scorer")


@frozen(eq=False, repr=False, slots=False)
class NeuralScorer:
    """Bidirectional LSTMs that give each tag its log probability, and each phrase its log odds.

    A sentence's scores are the same to the last bit, whatever is scored beside it.

    Attributes:
        features: Those of words that it has a vector for.
        tags: What it scores over a word.
        labels: What it scores over a span.
        arrays: Its weights, as docs/formats.md lists them.
    """

    features: tuple[str, ...] = field(converter=tuple[str, ...])
    tags: tuple[str, ...] = field(converter=tuple[str, ...])
    labels: tuple[str, ...] = field(converter=tuple[str, ...])
    arrays: Mapping[str, NDArray[Any]]

    def __attrs_post_init__(self) -> None:
        """The kernels check no index, so the shapes must be right."""
        found = {name: (str(array.dtype), array.shape) for name, array in self.arrays.items()}
        for name, wanted in self._layout().items():
            if found.pop(name, None) != wanted:
                raise ValueError(f"its array {name} is not {wanted[0]} of shape {wanted[1]}")
            if wanted[0] != "int8" and not _is_finite(self.arrays[name]):
                raise ValueError(f"its array {name} has a weight that is not finite")
        if any(len(set(names)) < len(names) for names in (self.tags, self.labels)):
            raise ValueError("one of its tags or labels comes twice")
        if found:
            raise ValueError(f"it has no use for an array {min(found)}")

    def _layout(self) -> dict[str, tuple[str, tuple[int, ...]]]:
        word, units = self.arrays["words"].shape[1], self.arrays["lstm.0.recurrent"].shape[2]
        lengths, span = self.arrays["lengths"].shape
        if units % 16 or span % 16 or not min(word, units, lengths, span):
            raise ValueError("its layers have impossible widths")
        shapes: dict[str, tuple[int, ...]] = {"lengths": (lengths, span)}
        for layer in range(sum(name.endswith(".recurrent") for name in self.arrays)):
            shapes[f"lstm.{layer}.inputs"] = 2, 4 * units, 2 * units if layer else word
            shapes[f"lstm.{layer}.recurrent"] = 2, 4 * units, units
            shapes[f"lstm.{layer}.bias"] = 2, 4 * units
        shapes["first.weight"] = shapes["last.weight"] = span, 4 * units
        for name, size, inputs in (
            ("tags", len(self.tags), 2 * units),
            ("labels", len(self.labels), span),
        ):
            shapes[f"{name}.weight"], shapes[f"{name}.bias"] = (size, inputs), (size,)
        return {
            "words": ("int8", (len(self.features), word)),
            "words.scales": ("float32", (len(self.features),)),
            **{name: ("float16", shape) for name, shape in shapes.items()},
        }

    @classmethod
    def rounded(
        cls,
        features: Sequence[str],
        tags: Sequence[str],
        labels: Sequence[str],
        arrays: Mapping[str, NDArray[np.float32]],
    ) -> Self:
        """That with these weights: a byte for each in a word's vector, and two for the others."""
        scales = np.maximum(np.abs(arrays["words"]).max(axis=1) / 127, 1e-12).astype(np.float32)
        words = np.round(arrays["words"] / scales[:, None]).astype(np.int8)
        halves = {name: array.astype(np.float16) for name, array in arrays.items()}
        return cls(features, tags, labels, {**halves, "words": words, "words.scales": scales})

    def __call__(self, sentences: Sequence[Tokens], /) -> list[tuple[TagTable, SpanTable]]:
        if isinstance(sentences, str):
            raise UsageError("a scorer takes a list of sentences, not a string.")
        inputs = [Sentence(given).tokens for given in sentences]
        order = sorted(range(len(inputs)), key=lambda number: -len(inputs[number]))
        words = [list(map(self._look_up, inputs[n], casings(inputs[n]))) for n in order]
        logits = zip(order, self._network.logits(words) if words else (), strict=True)
        found = {number: self._tables(*both) for number, both in logits}
        return [found[number] for number in range(len(inputs))]

    def _tables(self, tags: NDArray[Any], spans: NDArray[Any]) -> tuple[TagTable, SpanTable]:
        tags = tags - tags.max(axis=1, keepdims=True, initial=-np.inf)
        tags -= np.log(np.exp(tags).sum(axis=1, keepdims=True))
        return TagTable(self.tags, tags), SpanTable(self.labels, spans.clip(min=FLOOR, out=spans))

    @cached_property
    def _network(self) -> "Network":
        from hastar.compiled.neural.network import Network

        return Network(self.arrays)

    @cached_property
    def _look_up(self) -> Callable[[str, Casing], tuple[int, ...]]:
        numbers = dict(zip(self.features, range(len(self.features)), strict=True))

        @lru_cache(REMEMBERED)
        def look_up(token: str, casing: Casing) -> tuple[int, ...]:
            return tuple([numbers[x] for x in features(token, casing) if x in numbers])

        return look_up

    def save(self, path: PathLike) -> None:
        """Write its file, atomically."""
        with replacing(path) as file:
            self._write(file)

    def _write(self, file: IO[bytes]) -> None:
        names = {"features": self.features, "tags": self.tags, "labels": self.labels}
        write_arrays(file, {"format": KIND, "version": VERSION, **names}, self.arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the file, which has a version."""
        self._write(file := io.BytesIO())
        return _unpickle, (file.getvalue(),)

    def __repr__(self) -> str:
        return f"<NeuralScorer of {len(self.tags)} tags and {len(self.labels)} labels>"


def _is_finite(array: NDArray[Any]) -> bool:
    """NumPy's own test of float16 is slow."""
    if array.dtype != np.float16:
        return bool(np.isfinite(array).all())
    return bool((array.view(np.uint16) & 0x7FFF).max(initial=0) < 0x7C00)


def load_scorer(path: PathLike) -> NeuralScorer:
    """Read the file that `NeuralScorer.save` or ``hastar train --scorer`` wrote.

    As for grammars, ``"english"`` names the built-in one, unless there is such a file.
    """
    name = os.fspath(path)
    with opened(ENGLISH if name == "english" and not Path(name).is_file() else path) as file:
        return _read(file, name)


def _unpickle(content: bytes) -> NeuralScorer:
    return _read(io.BytesIO(content), "the pickled scorer")


def _read(file: IO[bytes], source: str) -> NeuralScorer:
    with read_arrays(file, source, KIND, VERSION) as (header, arrays):
        features, tags, labels = names = [header[key] for key in ("features", "tags", "labels")]
        if not all(isinstance(x, list) and set(map(type, x)) <= {str} for x in names):
            raise TypeError("its names are not lists of strings")
        return NeuralScorer(features, tags, labels, arrays)
