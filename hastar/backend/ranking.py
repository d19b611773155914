"""What is done to a ranked list, whichever search has made it."""

from collections.abc import Iterator

from hastar.backend.budget import Budget
from hastar.results import Parse


def first_of_each_tree(ranked: Iterator[Parse], budget: Budget) -> Iterator[Parse]:
    """The parses whose tree has not come before. Each has the budget's time for itself."""
    seen, clock = set[str](), budget
    for parse in ranked:
        if (tree := str(parse.tree)) in seen:
            clock.check_time()
            continue
        seen.add(tree)
        yield parse
        clock = budget.restarted()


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
