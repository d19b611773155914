"""Layouts that we know but do not read, so that an error can say what a file seems to be."""

from hastar.formats.layouts import Head

_MOSTLY = {
    "a Prolog DCG": r".*-->.*[\w\])]\.$|:-",
    "a synchronous grammar": r".*\|\|\|.*\|\|\|\s*(?:.*\|\|\||[^\s=0-9-]+(?:\s|$))",
    "dependencies in CoNLL's columns": r"[0-9]+(?:[-.][0-9]+)?(?:\t[^\t]*){7}",
    "a Sinica treebank": r".*\w\((?:\w+:)+\w+[(:|].*\|",
    "lattices in Kaldi's text": r"[0-9]+\s+[0-9]+\s+\S+\s+[-0-9.e]+,[-0-9.e]+",
    "an automaton in OpenFst's text": r"[0-9]+\s+[0-9]+\s+[^\s>]+(?:\s+\S+){0,2}$",
    "tagged text": r"(?:\S+[/_][A-Z$.,:]+\s+){2}",
}
_ANYWHERE = {
    "a grammar for yacc or bison": r"%token\s|%%$",
    "a grammar for ANTLR": r"(?:parser |lexer )?grammar \w+;$",
    "a lattice of CMU Sphinx": r"Edges \(FROM-NODEID",
    "a JSGF grammar": r"#JSGF",
    "a pointer of Git LFS, not the file itself": r"version https://git-lfs",
    "a web page": r"(?i:<!DOCTYPE html|<html)",
    "a language model in ARPA's format": r"\\data\\$",
}


def foreign_title(head: Head) -> str | None:
    """What the file seems to be, if it is one of these."""
    titles = [title for title, pattern in _ANYWHERE.items() if head.has(pattern)]
    for title, pattern in _MOSTLY.items():
        if head.mostly(pattern, comments=("# ", "%")):
            titles.append(title)
    return next(iter(titles), None)
