"""Trees in JSON: nested arrays with the label first, or the lines of ``parse --format json``.

["S", ["N", "we"], ["V", "run"]]
{"tree": "(S (N we) (V run))"}
"""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from hastar.errors import FormatError
from hastar.formats.layouts import Head, Layout
from hastar.formats.source import Source
from hastar.trees import Tree

MAX_DEPTH = 300

_GAP = re.compile(r"[\s,]*")
_UNICODE_LINE_ENDS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}
_EXAMPLE = 'a tree like ["S", ["N", "we"], ["V", "run"]]'


def json_trees(lines: Iterable[str], source: Source) -> Iterator[tuple[int, Tree]]:
    """The trees of any number of values, each a tree or an array of trees."""
    text = "\n".join(lines)
    decoder, end, line, counted = json.JSONDecoder(), 0, 1, 0
    while (gap := _GAP.match(text, end)) and (start := gap.end()) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        try:
            value, end = decoder.raw_decode(text, start)
            is_list = isinstance(value, list) and not (value and isinstance(value[0], str))
            trees = [_tree(item, depth=1) for item in (value if is_list else [value])]
        except json.JSONDecodeError as error:
            found = text.split("\n")[error.lineno - 1]
            expected = f"JSON ({error.msg.lower()} in column {error.colno})"
            raise source.unexpected(expected, found, error.lineno) from None
        except RecursionError:
            raise source.error(f"this tree is over {MAX_DEPTH} deep.", line) from None
        except FormatError as error:
            raise source.error(error.cause, line) from None
        except ValueError:
            raise source.unexpected(_EXAMPLE, text.split("\n")[line - 1], line) from None
        yield from ((line, tree) for tree in trees)


def _tree(value: object, depth: int) -> Tree:
    if depth > MAX_DEPTH:
        raise RecursionError
    match value:
        case [str(label), *children]:
            return Tree(label, [c if isinstance(c, str) else _tree(c, depth + 1) for c in children])
        case {"tree": str(text)} if depth == 1:
            return Tree.from_string(text)
        case {"tree": None} if depth == 1:
            return Tree("")
        case {"tree": list(tree)} if depth == 1:
            return _tree(tree, depth)
    raise ValueError


def to_json(fields: dict[str, Any]) -> str:
    """One line of strict JSON, which stays one line for every reader."""
    text = json.dumps(fields, ensure_ascii=False, allow_nan=False)
    return text.translate(_UNICODE_LINE_ENDS)


def _looks_like_json(head: Head) -> bool:
    start = "".join(head.lines[:4])
    return bool(re.match(r'\[\s*(?:\[|".*"\s*[,\]])', start)) or (
        start.startswith(("{", "[")) and head.has(r'.*"tree"\s*:')
    )


JSON = Layout("json", "trees in JSON", _looks_like_json, json_trees, ("brackets",))
