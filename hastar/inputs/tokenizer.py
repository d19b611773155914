"""Splits English text into sentences and tokens, as the GUM corpus does.

That is the Penn Treebank's way, except that quotes stay as they are, and that a hyphen is a token
of its own unless it follows a prefix. No tokenizer that works without a download does this.
"""

import re
from collections.abc import Iterable

_ABBREVIATIONS = """
    Mr Mrs Ms Dr Prof St Mt Jr Sr Rev Gen Sen Rep Gov Lt Col Capt Sgt Inc Ltd Co Corp Ave Blvd Rd
    Jan Feb Apr Aug Sept Sep Oct Nov Dec Fig Figs Vol Ph\\.D vs etc al cf ca pp approx vol fig
    ed eds
"""
_PREFIXES = """
    anti bi co counter cross de e ex extra hyper inter intra macro micro mid mini multi neo non over
    pan post pre pro pseudo quasi re semi sub super trans tri ultra un under vice
"""
_LETTER = r"[\w\u0300-\u036f]"
_INSIDE_A_WORD = r"(?<=\d) [.,:/] (?=\d) | (?<=\w) (?: ['’&] (?=\w) | \. (?=[a-z]{2}) )"
_CLITIC = rf"(?i:n['’]t|['’](?:s|re|ve|ll|d|m))(?!{_LETTER})"
_TOKEN = re.compile(
    rf"""
      (?: https?:// | www\. ) [^\s<>"]* [\w/]
    | (?<![\w.+-]) [\w.+-]{{1,64}} @ [\w-]+ (?: \.[\w-]+ )+
    | (?: {"|".join(_ABBREVIATIONS.split())} ) \. | No\. (?= \s*\d )
    | (?: [A-Za-z]\. ){{2,}} | [A-HJ-Zcpv]\. (?= \s+\w )
    | (?i: can (?=not\b) | gon (?=na\b) | wan (?=na\b) | got (?=ta\b) )
    | {_CLITIC}
    | (?: [#@] (?=[^\W\d]) | (?i: {"|".join(_PREFIXES.split())} ) - (?=\w) )?
      (?: (?!{_CLITIC}) (?: {_LETTER} | {_INSIDE_A_WORD} ) )+
    | \.{{2,}} | -{{2,}} | [!?]+ | `` | '' | \S
    """,
    re.VERBOSE,
)
_STOP = re.compile(r"\.|[!?]+")
_CLOSERS = frozenset([")", "]", "}", "”", "’", "''", "»"])


def tokenize(text: str) -> list[str]:
    """The tokens of a text."""
    return _TOKEN.findall(text)


def split_sentences(text: str) -> list[list[str]]:
    """The tokens of each sentence of a text. A blank line ends a sentence too."""
    paragraphs = re.split(r"\n\s*\n", text)
    return [sentence for part in paragraphs for sentence in group_sentences(tokenize(part))]


def group_sentences(tokens: Iterable[str]) -> list[list[str]]:
    """End a sentence after a stop and what that closes, unless a lowercase word follows."""
    sentences: list[list[str]] = []
    stopped = False
    for token in tokens:
        closes = bool(sentences) and _closes(token, sentences[-1])
        goes_on = closes or token[0].islower() or token[0] in ".,;:!?"
        if not sentences or (stopped and not goes_on):
            sentences.append([])
        sentences[-1].append(token)
        stopped = bool(_STOP.fullmatch(token)) or (stopped and closes)
    return sentences


def _closes(token: str, sentence: list[str]) -> bool:
    """Whether it is a closing bracket or quote. A straight quote is one if another is open."""
    return token in _CLOSERS or (token in "\"'" and sentence.count(token) % 2 == 1)
