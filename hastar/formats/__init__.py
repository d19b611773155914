"""Readers of files: one module a format, all over the decoder in `hastar.formats.text`."""

from hastar.formats.detect import AnyGrammar, load_grammar
from hastar.formats.export import to_export
from hastar.formats.plf import read_plf
from hastar.formats.saving import save_grammar
from hastar.formats.slf import read_slf
from hastar.formats.treebank import read_trees

__all__ = [
    "AnyGrammar",
    "load_grammar",
    "read_plf",
    "read_slf",
    "read_trees",
    "save_grammar",
    "to_export",
]
