"""Keeps a ranked list in step with the search for the best parse."""

from collections.abc import Iterator
from itertools import takewhile

from hastar.results import Parse


def led_by(best: Parse, ranked: Iterator[Parse]) -> Iterator[Parse]:
    """This parse first, then the others.

    Two searches may break a tie in two ways, but a list must begin with what ``parse`` gives.
    """
    yield best
    yield from takewhile(lambda parse: parse != best, ranked)
    yield from ranked
