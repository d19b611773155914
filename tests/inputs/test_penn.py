"""The Penn Treebank's tokens."""

import pytest

from hastar.inputs import penn


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ('He said "no" to the well-known man.', "He said `` no '' to the well-known man ."),
        ("“Hello,” he said — it’s ‘fine’ …", "`` Hello , '' he said -- it 's ` fine ' ..."),
        ("the dogs' bone, 'go' rock 'n' roll", "the dogs ' bone , ` go ' rock 'n' roll"),
        ("I can't, cannot; gonna dont", "I ca n't , can not ; gonna dont"),
        ("[x] {y} (10%) £5 US$5", "-LRB- x -RRB- -LCB- y -RCB- -LRB- 10 % -RRB- # 5 US$ 5"),
        ("and/or 1/2 *** 1/2/2001 http://a.b/c", r"and\/or 1\/2 \*\*\* 1/2/2001 http://a.b/c"),
        ("U.S.-based anti-U.S. 3.5-inch 1990-91", "U.S.-based anti-U.S. 3.5-inch 1990-91"),
        ("The co-op's 10am, 7:30PM?!", "The co-op 's 10am , 7:30 PM ? !"),
        ("wait.... . . . Mr. Li of Acme Inc.", "wait ... ... Mr. Li of Acme Inc."),
    ],
)
def test_the_tokens_of_the_berkeley_parser(text, tokens):
    assert penn.tokenize(text) == tokens.split()


def test_no_word_is_changed_or_lost():
    assert penn.tokenize("colour monday 中文 ©") == ["colour", "monday", "中文", "©"]


def test_a_mark_that_the_grammar_has_keeps_its_spelling():
    assert penn.tokenize("[1/2]", {"[", "1/2"}) == ["[", "1/2", "-RRB-"]


@pytest.mark.parametrize(
    ("words", "suits"),
    [
        ("dog", True),
        ("`` '' -", True),
        ("- well-known", True),
        ("well - known", False),
        ("`` '' \" - e-mail", False),
    ],
)
def test_which_grammars_it_suits(words, suits):
    assert penn.suits(words.split()) == suits
