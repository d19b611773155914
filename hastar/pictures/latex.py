"""Trees for LaTeX's package ``forest``."""

from hastar.errors import expect
from hastar.pictures.layout import A_TREE, shown
from hastar.trees import Tree, Word

_ESCAPES = str.maketrans(
    {c: f"\\{c}" for c in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "-": "{-}"}
)
_QUOTES = {'"': ("``", "''"), "'": ("`", "'")}


def to_latex(tree: Tree) -> str:
    """One line of LaTeX. The package cannot cross branches, so there a token shows its position."""
    parts, is_open = [], False
    todo: list[tuple[Tree | str, str] | None] = [(expect(tree, Tree, A_TREE), "")]
    while todo:
        match todo.pop():
            case None:
                parts.append("]")
            case Tree(label=label, children=children), _:
                parts.append(f" [{{{shown(label).translate(_ESCAPES)}}}")
                todo += [None, *((child, label) for child in reversed(children))]
            case str(token), tag:
                opens = tag == "``" or (token == '"' and tag != "''" and not is_open)
                is_open = opens if token == '"' else is_open
                parts.append(f" [{{{_token(token, opens)}}}]")
    return f"\\begin{{forest}}{''.join(parts)} \\end{{forest}}"


def _token(token: str, opens: bool) -> str:
    """TeX sets a straight quote as a closing one."""
    text = _QUOTES[token][not opens] if token in _QUOTES else shown(token).translate(_ESCAPES)
    return f"{text}\\textsubscript{{{token.position}}}" if isinstance(token, Word) else text
