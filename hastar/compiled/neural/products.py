"""Products of matrices, in which a row's result does not depend on the rows beside it.

A BLAS would choose the order of its sums by the shape of the batch, and start threads of its own.
"""

from operator import add
from typing import Any, NamedTuple, Self

import numpy as np

from hastar.compiled.compiler import kernel, routine
from hastar.compiled.simd import Array, Memory, Value, aligned_empty, fold_range, traced

LANES = 16
ROWS, PANELS = 6, 2  # of a full tile, and of the tile for a single row: what fills the registers


class Affine(NamedTuple):
    """``x @ weights + bias``, where ``panels`` is ``[panel, input, lane]``.

    The outputs are filled up with zeros, to a multiple of `PANELS` vectors.
    """

    panels: Array
    bias: Array

    @classmethod
    def of(cls, weights: Array, bias: Array | float = 0.0) -> Self:
        """``weights`` is ``[output, input]``."""
        (outputs, inputs), step = weights.shape, PANELS * LANES
        padded = np.zeros((-(-outputs // step) * step, inputs + 1), np.float32)
        padded[:outputs, :-1], padded[:outputs, -1] = weights, bias
        panels = aligned_empty(len(padded) * inputs, np.float32).reshape(-1, inputs, LANES)
        panels[:] = padded[:, :-1].reshape(-1, LANES, inputs).swapaxes(1, 2)
        return cls(panels, padded[:, -1].copy())

    def room(self, rows: int) -> Array:
        """For the outputs of so many rows."""
        return aligned_empty(rows * len(self.bias), np.float32).reshape(rows, len(self.bias))

    def __call__(self, inputs: Array) -> Array:
        _apply_to_all(self, inputs, outputs := self.room(len(inputs)))
        return outputs


@kernel
def _apply_to_all(affine: Affine, inputs: Array, outputs: Array) -> None:
    apply(affine, inputs, outputs, len(inputs))


@routine
def apply(affine: Affine, inputs: Array, outputs: Array, rows: int) -> None:
    """For the first rows. A panel stays in the nearest cache until they have all met it."""
    depth, width, tiled = inputs.shape[1], outputs.shape[1], rows - rows % ROWS
    for column in range(0, width, PANELS * LANES):
        for own in range(column, column + PANELS * LANES, LANES):
            for row in range(0, tiled, ROWS):
                _full_tile(affine, inputs, outputs, depth, width, row, own)
        for row in range(tiled, rows):
            _single_row(affine, inputs, outputs, depth, width, row, column)


def _tile(rows: int, panels: int) -> Any:
    def fill(
        affine: Any,
        inputs: Memory,
        outputs: Memory,
        depth: Value,
        width: Value,
        row: Value,
        column: Value,
    ) -> None:
        places = [(row + r, column + p * LANES) for r in range(rows) for p in range(panels)]

        def products(k: Value) -> list[Value]:
            return [
                affine.panels.read(c * depth + k * LANES, LANES) * inputs.read(r * depth + k)
                for r, c in places
            ]

        for (r, c), total in zip(places, fold_range(add, products, depth), strict=True):
            outputs.write(r * width + c, total + affine.bias.read(c, LANES), LANES)

    return traced(fill)


_full_tile, _single_row = _tile(ROWS, 1), _tile(1, PANELS)
