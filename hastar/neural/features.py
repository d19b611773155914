"""What a network sees of a word: itself, its ends, its shape and its case."""

from hastar.grammar.casing import Casing, case_of, folded, shape_of
from hastar.trees import treebank_token

ENDS, STARTS = 4, 3  # letters


def form_of(token: str) -> str:
    """What all ways to write a word have in common."""
    return folded(treebank_token(token))


def word_feature(token: str) -> str:
    """The first of its `features`."""
    return f"word {form_of(token)}"


def features(token: str, casing: Casing) -> list[str]:
    """Stored scorers depend on these names, so none of them may change its meaning.

    A sentence in capitals has the same as one in lower case.
    """
    form, case = form_of(token), case_of(treebank_token(token), casing)
    return [
        word_feature(token),
        f"case {case}",
        f"shape {shape_of(form)}",
        f"length {min(len(form), 12)}",
        *(f"end {form[-size:]}" for size in range(1, min(len(form), ENDS + 1))),
        *(f"start {form[:size]}" for size in range(1, min(len(form), STARTS + 1))),
    ]
