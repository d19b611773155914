"""Layouts that we know but do not read, so that an error can say what a file seems to be.

A wrong name sends the user astray. So each has marks that no other has, and where a file has those
of two, it gets no name.
"""

from collections.abc import Callable

from hastar.formats.layouts import Head

_NUMBER = r"[-+]?[0-9.]+(?:e[-+]?[0-9]+)?"
_ARC = r"[0-9]+\s+[0-9]+\s+(?!\S*->)\S+"  # from a state to a state, with a label
_COLON_RULE = r"(?:\w+\s*)?:(?!:=)"


def _mostly(head: Head, pattern: str) -> bool:
    return head.mostly(pattern, comments=("# ", "%"))


def _is_openfst(head: Head) -> bool:
    """Nothing but arcs and final states."""
    arc, final = rf"{_ARC}(?:\s+[^\s,]+)?(?:\s+{_NUMBER})?$", rf"[0-9]+(?:\s+{_NUMBER})?$"
    return head.has(arc) and head.has(final) and not head.has(f"(?!{arc}|{final})")


_FOREIGN: dict[str, Callable[[Head], bool]] = {
    "a Prolog DCG": lambda head: (
        head.has(r".*-->") and _mostly(head, r"[a-z].*-->.*[\w\])}]\.$|:-")
    ),
    "a synchronous grammar": lambda head: _mostly(
        head, r".*\]\s*\|\|\|.*\|\|\|\s*(?:.*\|\|\||[^\s=0-9-]+(?:\s|$))"
    ),
    "an adaptor grammar": lambda head: head.has(rf"(?:{_NUMBER}\s+){{2,3}}[^\s0-9]\S*\s+-->\s"),
    "a grammar for yacc or bison": lambda head: (
        head.has(r"%token\s") or (head.has("%%$") and head.has(_COLON_RULE) and head.has(".*;$"))
    ),
    "a grammar for ANTLR": lambda head: (
        head.has(r"(?:parser |lexer )?grammar \w+;$") and head.has(_COLON_RULE)
    ),
    "a JSGF grammar": lambda head: head.has(r"#JSGF|public\s+<[^<>]+>\s*="),
    "dependencies in CoNLL's columns": lambda head: _mostly(
        head, r"[0-9]+(?:[-.][0-9]+)?(?:\t[^\t]*){5}\t(?:.*\t)?(?:[0-9]+|_)\t"
    ),
    "a Sinica treebank": lambda head: _mostly(head, r".*\w\((?:\w+:)+\w+[(:|].*\|"),
    "tagged text": lambda head: (
        _mostly(head, r"(?:\S+[/_][A-Z$.,:]+\s+){2}") and not head.has(r".*(?:->|::=)")
    ),
    "lattices in Kaldi's text": lambda head: _mostly(head, rf"{_ARC}\s+{_NUMBER},{_NUMBER}"),
    "an automaton in OpenFst's text": _is_openfst,
    "a lattice of CMU Sphinx": lambda head: head.has(r"Edges \(FROM-NODEID"),
    "a language model in ARPA's format": lambda head: head.has(r"\\data\\$"),
    "a pointer of Git LFS, not the file itself": lambda head: head.has("version https://git-lfs"),
    "a web page": lambda head: head.has(r"(?i:<!DOCTYPE html|<html(?!.*::=))"),
}


def foreign_title(head: Head) -> str | None:
    """What the file seems to be, if it is one of these and no other."""
    titles = [title for title, looks_like in _FOREIGN.items() if looks_like(head)]
    return titles[0] if len(titles) == 1 else None
