"""The regular expression for a token of English. It takes linear time."""

from functools import cache, lru_cache

import regex

# Abbreviations: those that lead into what follows, those that do so before a number, and others.
LEADING = frozenset(
    f"{word}."
    for word in """
    Mr Mrs Ms Dr Drs Prof Mt Rev Gen Sen Rep Gov Lt Col Capt Sgt Maj Pres Messrs Ft
    vs cf approx esp incl e.g i.e viz
    """.split()  # noqa: SIM905
)
_BEFORE_NUMBERS = """
    No no Nos nos Mar Jun Jul Art art Sec sec Ch ch Eq eq Ext ext Tel tel pg ca Op Fig fig figs vol
"""
_OTHERS = """
    St Jr Sr Inc Ltd Co Corp Bros Dept Univ Ave Blvd Rd Jan Feb Apr Aug Sept Sep Oct Nov Dec Tues
    Thurs Fri Figs Vol Ph\\.D [BM]\\.Sc etc al pp ed eds yrs lbs oz
"""
_PREFIXES = """
    anti bi co counter cross de e ex extra hyper inter intra macro micro mid mini multi neo non over
    pan post pre pro pseudo quasi re semi socio sub super trans tri ultra un under vice
"""
_UNITS = "am pm mm cm km kg mg ml lb lbs oz ft mph hz bn mb gb hr hrs min mins"
_BEFORE_NT = "do does did is are was were has have had could would should ca wo ai"


def _any(words: str) -> str:
    return "|".join(words.split())


_LETTER = r"[[\p{L}\p{M}\p{N}_]--[\p{Variation_Selector}\u20e3]]"
_END = rf"(?!{_LETTER})"
_APOSTROPHE = "['’´`]"
_CLITIC = rf"(?i: n{_APOSTROPHE}t | {_APOSTROPHE} (?:s|re|ve|ll|d|m) ) {_END}"
_IN_A_URL = r"""[^\s\u200b<>"“”‘’«»()\[\]]"""

_ADDRESSES = rf"""
      (?i: https?:// | ftp:// | www\. | mailto: ) (?: {_IN_A_URL} | \( {_IN_A_URL}*+ \) )*
      (?: [\w/=] | \( {_IN_A_URL}*+ \) )
    | (?<![\w.+-]) \w [\w.+-]{{0,63}}+ @ \w [\w-]*+ (?: \.[\w-]++ )*+
    | (?<!\S) \. (?: com | doc | pdf | xls | htm | html | txt ) {_END}
"""
_NUMBERS = rf"""
      \d \ufe0f? \u20e3                                             # on a key
    | (?: 1- )? (?: \d{{3}} [-/] )? \d{{3}} - \d{{4}} {_END}       # a telephone's
    | (?<![^\s(\[=]) [-+−] (?: \d++ (?: [.,]\d++ )*+ | \.\d++ ) {_END} (?!-)
    | (?<![\w.]) \. \d++ {_END}
    | \d++ (?: [.,:]\d++ )*+ (?= (?i: {_any(_UNITS)} ) {_END} )
    | (?<!\w) ['’] \d\d s? {_END} (?!['’])
"""
_SHORT_FORMS = rf"""
      (?: {_any(_OTHERS)} ) \. | (?: {_any(_BEFORE_NUMBERS)} ) \. (?= \s?\d )
    | (?: \p{{L}}\. ){{2,20}}+ {_END} | \p{{Lu}} (?: \.\p{{Lu}} ){{1,8}}+ {_END}
    | (?<![^\s(]) [A-HJ-Zcpv] \. (?= \s+\w ) | (?<=\() [bdmr] \. (?= \s+\w )
"""
_CONTRACTIONS = rf"""
      (?i: can (?=not\b) | gon (?=na\b) | wan (?=na\b) | got (?=ta\b) | that (?=s\b) )
    | (?i: (?: {_any(_BEFORE_NT)} ) (?=nt\b) | (?: you | they ) (?=re\b) | i (?=ve\b) )
    | [Ii] (?=m\b)
    | (?<=\w) {_CLITIC} | (?<!\S) {_CLITIC} (?!['’]) | (?<!\S) ['’]em {_END}
"""
_INSIDE_A_WORD = rf"""
      (?<=\d) [.,:/] (?=\d)
    | (?<={_LETTER}) (?: ['’´&] | [\p{{Cf}}--\u200b]++ ) (?={_LETTER})
    | (?<=\w) \. (?= [a-z]{{2}} | (?: DOC | XLS | PDF | COM ) \b )
"""
_WORD = rf"""
    (?: (?<!\w) [#@] (?=\p{{L}}) | (?i: {_any(_PREFIXES)} ) - (?=\w) )?
    {_LETTER} (?: (?!{_CLITIC}) (?: {_LETTER} | {_INSIDE_A_WORD} ) )*+
"""
_EMOTICON = r"(?: [:;=] -? [()DPp] \)*+ | \^_*\^ | <3 | -_- ) (?![\w(])"
_MARKS = r"""
      \.{2,} | \.? [!?]++ | `` | '' | ’’ | << | >> | -++>? | [-=*_+~\#]{2,}
    | \p{Regional_Indicator}{2} | (?![\s\p{Cf}\p{Cc}]) \X
"""


@lru_cache(maxsize=16)
def token_pattern(abbreviations: frozenset[str]) -> "regex.Pattern[str]":
    """The first alternative that fits is taken. What is invisible between tokens is skipped."""
    listed = sorted(LEADING | abbreviations, key=lambda word: (-len(word), word))
    known = "|".join(map(regex.escape, listed))
    kinds = _ADDRESSES, known, _NUMBERS, _SHORT_FORMS, _CONTRACTIONS, _WORD, _EMOTICON, _MARKS
    return regex.compile("\n|".join(kinds), regex.VERBOSE | regex.VERSION1)


# The Penn Treebank joins by hyphens and slashes, and splits a contraction only at an apostrophe.
_PENN_PART = rf"""
    (?: (?: \p{{L}}\. ){{2,20}}+ (?!{_LETTER})
      | {_LETTER} (?: (?!{_CLITIC}) (?: {_LETTER} | {_INSIDE_A_WORD} ) )*+ )
"""
_JOINED = rf"(?: [-/] {_PENN_PART} )*+"
_PENN_WORDS = rf"""
      (?i: can (?=not\b) ) | [A-Z]{{1,3}} \$ | &amp; | </? [A-Za-z]{{1,20}} >
    | \d++ : \d\d (?= (?i: am | pm ) {_END} )
    | (?<![\w-]) [-+] \d++ (?: [.,]\d++ )*+ {_END} | (?<![\w.]) \. \d++ {_END}
    | (?<=\w) {_CLITIC} | (?<!\S) {_CLITIC} (?!['’])
    | (?<!\w) ['’] (?: \d\d s? | em | till? | cause | n['’] ) {_END}
    | {_PENN_PART} {_JOINED}
"""
_PENN_MARKS = r"""
      \.{3,} | \. (?: [ ]\. ){2,} | `` | '' | -++ | \*++ | \#++ | (?![\s\p{Cf}\p{Cc}]) \X
"""


@cache
def penn_pattern() -> "regex.Pattern[str]":
    """The same for the Penn Treebank's tokens, before they are respelt."""
    known = "|".join(map(regex.escape, sorted(LEADING)))
    short = rf"(?: {known} | {_SHORT_FORMS} | (?<!\S) [A-Z] \. (?!\S) ) {_JOINED}"
    kinds = _ADDRESSES, short, _PENN_WORDS, _PENN_MARKS
    return regex.compile("\n|".join(kinds), regex.VERBOSE | regex.VERSION1)
