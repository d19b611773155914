"""Readers of files: one module a format, all over the decoder in `hastar.formats.text`."""

from hastar.formats.grammars.detect import AnyGrammar, load_grammar
from hastar.formats.grammars.saving import save_grammar
from hastar.formats.lattices.plf import read_plf
from hastar.formats.lattices.slf import read_slf
from hastar.formats.treebanks.detect import read_trees
from hastar.formats.treebanks.export import to_export

__all__ = [
    "AnyGrammar",
    "load_grammar",
    "read_plf",
    "read_slf",
    "read_trees",
    "save_grammar",
    "to_export",
]
