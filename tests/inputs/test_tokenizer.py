"""Splitting raw text."""

import pytest

from hastar.inputs.tokenizer import split_sentences


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("Dr. Li (42) can't go.", "Dr. Li ( 42 ) ca n't go ."),
        ('"Why?" she asked. "No." Fine!', '" Why ? " she asked . ¶ " No . " ¶ Fine !'),
        (
            "A well-known re-run, e.g. in the U.S. now",
            "A well - known re-run , e.g. in the U.S. now",
        ),
        (
            "It’s $3,000.50 at www.x.org/a. I cannot...",
            "It ’s $ 3,000.50 at www.x.org/a . ¶ I can not ...",
        ),
        ("O'Reilly's cafe\u0301\n\nthe boys' 9/11", "O'Reilly 's cafe\u0301 ¶ the boys ' 9/11"),
    ],
)
def test_tokens_and_sentences(text, tokens):
    assert " ¶ ".join(map(" ".join, split_sentences(text))) == tokens
