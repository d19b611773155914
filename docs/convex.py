"""Find the best convex outline around the middle of a picture (Felzenszwalb and McAllester 2007).

An outline has a corner on each of some rays from the middle, at one of some radii.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hastar import deduction
from hastar.deduction import Edge, Index

Floats = NDArray[np.float64]


class Arc(NamedTuple):
    """A convex path from ray 0 to ``ray``, of which only the radii at its two ends matter."""

    ray: int
    first: int
    second: int
    before: int
    last: int


CLOSED = Arc(0, 0, 0, 0, 0)  # the goal


def halve(arc: Arc) -> Arc:
    """The abstraction: two neighbouring radii become one."""
    ray, *radii = arc
    return Arc(ray, *(radius // 2 for radius in radii))


class Outlines:
    """The system of one level, on which a radius stands for ``width`` true ones.

    ``costs[i, a, b]`` is that of the side from radius a on ray i to radius b on the next.
    """

    goal = CLOSED

    def __init__(self, costs: Floats, width: int = 1) -> None:
        self.costs, self.width = costs, width
        self._sides: list[list[list[float]]] = costs.tolist()
        self._rays, self._radii = len(costs), range(costs.shape[1])

    def coarser(self) -> "Outlines":
        """Each side costs the least of the four that it stands for."""
        half = len(self._radii) // 2
        fours = self.costs.reshape(self._rays, half, 2, half, 2)
        return Outlines(fours.min(axis=(2, 4)), 2 * self.width)

    def is_convex(self, a: int, b: int, c: int) -> bool:
        """Whether the corner at b can be: with b at its greatest, and a and c at their least."""
        a, b, c = a * self.width + 1, (b + 1) * self.width, c * self.width + 1
        return 1 / a + 1 / c >= 2 * math.cos(2 * math.pi / self._rays) / b - 1e-12

    def axioms(self) -> Iterator[Edge[Arc]]:
        for a, b in product(self._radii, repeat=2):
            yield Edge(Arc(1, a, b, a, b), [], self._sides[0][a][b])

    def using(self, arc: Arc, index: Index[Arc], /) -> Iterator[Edge[Arc]]:
        ray, first, second, before, last = arc
        if arc == CLOSED:
            return
        if ray < self._rays - 1:
            for radius in self._radii:
                if self.is_convex(before, last, radius):
                    longer = Arc(ray + 1, first, second, last, radius)
                    yield Edge(longer, [arc], self._sides[ray][last][radius])
        elif self.is_convex(before, last, first) and self.is_convex(last, first, second):
            yield Edge(CLOSED, [arc], self._sides[ray][last][first])


def hierarchy(costs: Floats) -> list[Outlines]:
    """The levels down to two radii, finest first."""
    levels = [Outlines(costs)]
    while levels[-1].costs.shape[1] > 2:
        levels.append(levels[-1].coarser())
    return levels


def radii_of(edges: list[Edge[Arc, object]]) -> list[int]:
    """The outline of a derivation."""
    arcs = [edge.head for edge in reversed(edges[1:])]
    return [arcs[0].first, *(arc.last for arc in arcs)]


def noisy_picture(size: int = 65, seed: int = 0) -> Floats:
    """A bright ring with gaps, among specks. Brightness lies between 0 and 1."""
    y, x = np.mgrid[-1 : 1 : size * 1j, -1 : 1 : size * 1j]
    distance = np.hypot((x - 0.08) / 0.8, (y + 0.3 * x) / 0.6)
    ring = np.exp(-(((distance - 1) / 0.1) ** 2)) * (np.sin(5 * np.arctan2(y, x)) < 0.8)
    specks = np.random.default_rng(seed).random((size, size)) ** 4
    brightness: Floats = np.maximum(ring, specks)
    return brightness


def corners(picture: Floats, rays: int, radii: int) -> NDArray[np.complex128]:
    """``[ray, radius]``: each place for a corner, as x + iy."""
    middle = (len(picture) - 1) / 2
    directions = np.exp(2j * np.pi * np.arange(rays) / rays)
    places = middle * (1 + 1j + np.outer(directions, np.arange(1, radii + 1) / radii))
    return places.astype(np.complex128)


def side_costs(picture: Floats, rays: int, radii: int) -> Floats:
    """A side costs the mean darkness along it."""
    here = corners(picture, rays, radii)
    starts, ends = here[:, :, None, None], np.roll(here, -1, axis=0)[:, None, :, None]
    points = starts + (ends - starts) * np.linspace(0, 1, 16)
    along = picture[np.rint(points.imag).astype(int), np.rint(points.real).astype(int)]
    costs: Floats = 1 - along.mean(axis=-1)
    return costs


if __name__ == "__main__":
    levels = hierarchy(side_costs(noisy_picture(), rays=12, radii=16))
    best = deduction.hastar(levels, [halve] * (len(levels) - 1)).run()
    assert best is not None
    print(radii_of(deduction.derivation(best)), "costs", best.weight)
