"""The sizes of a network, and the course of its training."""

from typing import Self

from attrs import astuple, frozen

from hastar.errors import UsageError, check_count


@frozen
class Shape:
    """The sizes of a network. By default it has 1.9 million weights beside its word vectors.

    Attributes:
        word: The width of a word's vector.
        units: Of an LSTM, in each direction. A multiple of 16.
        span: The width of a span's vector. A multiple of 16.
    """

    word: int = 128
    layers: int = 3
    units: int = 160
    span: int = 192

    def __attrs_post_init__(self) -> None:
        for size in astuple(self):
            check_count("a size of a network", size)
        if self.units % 16 or self.span % 16:
            raise UsageError(f"units and span must be multiples of 16, not as in {self}.")


@frozen
class Schedule:
    """How a network is trained.

    Attributes:
        tokens: In one step.
        rate: The highest learning rate.
    """

    epochs: int
    tokens: int
    rate: float
    dropout: float
    seed: int = 0

    @classmethod
    def of(cls, tokens: int, shape: Shape, epochs: int, dropout: float, seed: int) -> Self:
        """That for so many tokens of examples. A narrower network needs larger weights."""
        return cls(epochs, min(max(tokens // 100, 256), 4096), 0.64 / shape.units, dropout, seed)
