"""TIGER-XML and Alpino XML.

A file is parsed as the content of an element of our own. No entity can be declared there, so none
is expanded; and several documents may follow each other.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from hastar.formats.layouts import Head, Layout
from hastar.formats.source import Source, quoted
from hastar.formats.treebanks.graphs import ROOT, Node, assemble
from hastar.trees import Tree, Word

_PROLOGUE = re.compile(r"<\?xml\s[^<>]*>|<!DOCTYPE\s[^<>\[]*>")
_PIECE = 1 << 16  # characters that are parsed at once


def _elements(name: str, lines: Iterable[str], source: Source) -> Iterator[tuple[Element, int]]:
    """Each element of this name, with the line on which it begins. Namespaces are dropped."""
    parser: Any = XMLPullParser(["start", "end"])
    parser.feed("<file>")
    number, began, line, doctype = 0, 0, "", ""
    try:
        for number, line in enumerate(lines, 1):
            text, doctype = _PROLOGUE.sub("", doctype + line) + "\n", ""
            if "<!DOCTYPE" in text and "[" not in text and len(text) < _PIECE:  # it goes on
                text, doctype = "\n", text.replace("\n", " ")
            if "<!DOCTYPE" in text:
                raise source.error("a DOCTYPE that declares things of its own is refused.", number)
            pieces = (text[start : start + _PIECE] for start in range(0, len(text), _PIECE))
            for event, element in chain.from_iterable(_events(parser, piece) for piece in pieces):
                if event == "start":
                    began = number if _is(element, name) else began
                elif _is(element, name):
                    yield element, began
                    element.clear()
        for event, element in _events(parser, "</file>", is_last=True):
            if event == "end" and _is(element, name):
                yield element, began
    except ParseError as error:
        fault, _, _ = str(error).partition(":")
        place = min(error.position[0], number)
        found = f", in {quoted(line)}" if place == number else ""
        raise source.error(f"this is not well-formed XML: {fault}{found}.", place) from None


def _events(parser: Any, text: str, is_last: bool = False) -> Iterator[tuple[str, Element]]:
    parser.feed(text)
    if is_last:
        parser.close()
    yield from parser.read_events()


def _is(element: Element, name: str) -> bool:
    return element.tag.rpartition("}")[2] == name


def _all(element: Element, name: str) -> list[Element]:
    return [inner for inner in element.iter() if _is(inner, name)]


def _attribute(element: Element, names: tuple[str, ...], source: Source, line: int) -> str:
    """The first of these attributes that the element has."""
    for name in names:
        if name in element.attrib:
            return element.attrib[name]
    raise source.error(f"a <{element.tag}> in this sentence has no {names[0]}=.", line)


def tiger_trees(lines: Iterable[str], source: Source) -> Iterator[tuple[int, Tree]]:
    """What no edge leads to, as is usual for punctuation, hangs on the root."""
    for sentence, line in _elements("s", lines, source):
        yield line, _tiger_tree(sentence, source, line)


def _tiger_tree(sentence: Element, source: Source, line: int) -> Tree:
    def get(element: Element, *names: str) -> str:
        return _attribute(element, names, source, line)

    words, phrases = _all(sentence, "t"), _all(sentence, "nt")
    roots = {get(phrase, "id") for phrase in phrases if phrase.get("cat") == "VROOT"}
    parents: dict[str, str] = {}
    for phrase in phrases:
        for edge in filter(lambda inner: _is(inner, "edge"), phrase):
            child, parent = get(edge, "idref"), get(phrase, "id")
            if child in parents:
                raise source.error(f"two edges lead to {child}.", line)
            parents[child] = ROOT if parent in roots else parent
    if missing := parents.keys() - {get(node, "id") for node in words + phrases}:
        raise source.error(f"an edge leads to {min(missing)}, which is not defined.", line)
    source.note("dropped a sentence's lemmas, morphology and edge labels", line)
    source.note("dropped a secondary edge", line, len(_all(sentence, "secedge")))

    def node(item: str, element: Element, label: str) -> Node:
        return Node(item, label, parents.get(get(element, "id"), ROOT), line)

    nodes = [node(Word(get(t, "word"), i), t, get(t, "pos", "tag")) for i, t in enumerate(words)]
    nodes += [
        node(get(nt, "id"), nt, get(nt, "cat")) for nt in phrases if nt.get("id") not in roots
    ]
    return assemble(nodes, source)


def alpino_trees(lines: Iterable[str], source: Source) -> Iterator[tuple[int, Tree]]:
    """The node ``top`` is the root. A node that only repeats another's index is left out."""
    for sentence, line in _elements("alpino_ds", lines, source):
        source.note("dropped a sentence's lemmas, morphology and edge labels", line)
        yield line, assemble(_alpino_nodes(sentence, source, line), source)


def _alpino_nodes(sentence: Element, source: Source, line: int) -> Iterator[Node]:
    todo, positions = [(sentence, ROOT)], set[int]()
    for above, parent in todo:
        for element in filter(lambda inner: _is(inner, "node"), above):
            if "word" in element.attrib:
                begin = _attribute(element, ("begin",), source, line)
                if not re.fullmatch("[0-9]{1,9}", begin) or int(begin) in positions:
                    raise source.error(f'begin="{begin}" is not the position of one word.', line)
                positions.add(int(begin))
                tag = _attribute(element, ("pt", "pos", "postag"), source, line)
                yield Node(Word(element.attrib["word"], int(begin)), tag, parent, line)
            elif not len(element):
                source.note("dropped a secondary edge", line)
            elif above is sentence and element.get("cat") == "top":
                todo.append((element, ROOT))
            else:
                todo.append((element, name := str(len(todo))))
                yield Node(name, _attribute(element, ("cat",), source, line), parent, line)


def _has_element(head: Head, pattern: str) -> bool:
    """In BNF, an arrow follows the first ``<symbol>``."""
    begins_as_xml = re.match(r"<(?![^<>]*>\s*[^\s<])", head.first)
    return bool(begins_as_xml) and head.has(rf".*<(?:\w+:)?(?:{pattern})(?:[\s>]|$)")


TIGER = Layout(
    "tiger",
    "TIGER-XML",
    lambda head: _has_element(head, 'terminals|feature name="[^"]*" domain="\\w+"'),
    tiger_trees,
    ("brackets",),
)
ALPINO = Layout(
    "alpino",
    "Alpino XML",
    lambda head: _has_element(head, "alpino_ds"),
    alpino_trees,
    ("brackets",),
)
