"""Trees for LaTeX's package ``forest``."""

from hastar.errors import expect
from hastar.pictures.layout import A_TREE, shown
from hastar.trees import Tree, Word
from hastar.trees.transforms import Children, rebuild

_ESCAPES = str.maketrans(
    {c: f"\\{c}" for c in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "-": "{-}"}
)


def to_latex(tree: Tree) -> str:
    """One line of LaTeX. The package cannot cross branches, so there a token shows its position."""

    def text(item: str) -> str:
        position = f"\\textsubscript{{{item.position}}}" if isinstance(item, Word) else ""
        return f"{{{shown(item).translate(_ESCAPES)}{position}}}"

    def node(label: str, children: Children, parent: str | None) -> Children:
        # A finished subtree travels up as the label of a tree without children.
        below = "".join(f" {c.label}" if isinstance(c, Tree) else f" [{text(c)}]" for c in children)
        return [Tree(f"[{text(label)}{below}]")]

    [root] = rebuild(expect(tree, Tree, A_TREE), node)
    assert isinstance(root, Tree)
    return f"\\begin{{forest}} {root.label} \\end{{forest}}"
