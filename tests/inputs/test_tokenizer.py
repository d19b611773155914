"""Splitting raw text."""

import unicodedata
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hastar import UsageError
from hastar.inputs.boundaries import LONGEST
from hastar.inputs.tokenizer import sentence_offsets, split_sentences, tokenize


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


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ('She said "Go home. Stay there."', 'She said " Go home . ¶ Stay there . "'),
        (
            "The dogs' bowls are empty. 'Fill them,' she said.",
            "The dogs ' bowls are empty . ¶ ' Fill them , ' she said .",
        ),
        ("It opened on Mar. 3 last year.", "It opened on Mar. 3 last year ."),
        ("He is no. 5 on the list.", "He is no. 5 on the list ."),
        ("He said no. We left.", "He said no . ¶ We left ."),
        ("It rose .5 points.", "It rose .5 points ."),
        ("I live in the U.S. She lives in Peru.", "I live in the U.S. ¶ She lives in Peru ."),
        ("The U.S. Army left.", "The U.S. Army left ."),
        ("He won.[1] She lost.[2]", "He won . [ 1 ] ¶ She lost . [ 2 ]"),
        ("He won. [ 17 ]", "He won . [ 17 ]"),
        ("1. Mix the flour. 2. Bake it.", "1 . Mix the flour . ¶ 2 . Bake it ."),
        ("The dog\u200b barked.", "The dog barked ."),
        ("a won\u00adder\u00adful day", "a won\u00adder\u00adful day"),
        ("👩🏽‍💻❤️🇫🇷🇩🇪1️⃣", "👩🏽‍💻 ❤️ 🇫🇷 🇩🇪 1️⃣"),
        ("say हिन्दी at -5 :)", "say हिन्दी at -5 :)"),
        ("“https://a.example/p”now", "“ https://a.example/p ” now"),
        ("(see https://a.example/Foo_(bar))", "( see https://a.example/Foo_(bar) )"),
        ("Press 'd' now", "Press ' d ' now"),
        ("I don´t know", "I do n´t know"),
        ("``Go,'' he said", "`` Go , '' he said"),
        ("He met the 2nd Earl of March in May.", "He met the 2nd Earl of March in May ."),
    ],
)
def test_as_a_reader_would_split_it(text, tokens):
    assert " ¶ ".join(map(" ".join, split_sentences(text))) == tokens


def test_users_add_abbreviations():
    text = "Ask the Hon. Jane Doe."
    assert len(split_sentences(text)) == 2
    for spelt in "Hon", "Hon.":
        assert split_sentences(text, abbreviations=[spelt]) == [[*text[:-1].split(), "."]]
    with pytest.raises(UsageError, match="one word"):
        tokenize(text, abbreviations=["Rt. Hon."])


@given(st.text(st.sampled_from("aB1 \n.'\"([])-’@:/") | st.characters(), max_size=40))
def test_tokens_are_in_order_and_hold_all_that_is_visible(text):
    offsets = [span for sentence in sentence_offsets(text) for span in sentence]
    assert all(end <= start for (_, end), (start, _) in pairwise(offsets))
    assert [text[start:end] for start, end in offsets] == tokenize(text)
    covered = {place for span in offsets for place in range(*span)}
    left = [x for place, x in enumerate(text) if place not in covered and not x.isspace()]
    assert {unicodedata.category(x) for x in left} <= {"Cf", "Cc"}


def test_text_without_stops_is_cut_into_sentences_that_can_be_parsed():
    lengths = list(map(len, split_sentences('he said "no" ' * 1000)))
    assert sum(lengths) == 5000
    assert max(lengths) <= LONGEST
