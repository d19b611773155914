"""Keeps a ranked list in step with the search for the best parse."""

from collections.abc import Iterator

from hastar.results import Parse


def led_by(best: Parse, ranked: Iterator[Parse]) -> Iterator[Parse]:
    """This parse first, then the others.

    Two searches may break a tie in two ways, but a list must begin with what ``parse`` gives.
    """
    yield best
    for parse in ranked:
        if parse == best:  # only once: a repeated rule makes equal parses
            break
        yield parse
    yield from ranked
