"""Readers of files: one module a format, all over the decoder in `hastar.formats.text`."""

from typing import TYPE_CHECKING

from hastar.lazy import on_demand

if TYPE_CHECKING:
    from hastar.formats.grammars.detect import AnyGrammar
    from hastar.formats.grammars.saving import save_grammar
    from hastar.formats.head_rules import read_head_rules
    from hastar.formats.readers import load_grammar, read_plf, read_slf, read_trees
    from hastar.formats.treebanks.conllu import to_conllu
    from hastar.formats.treebanks.export import to_export
    from hastar.formats.treebanks.saving import save_trees
else:
    __getattr__, __dir__ = on_demand(
        __name__,
        AnyGrammar="grammars.detect",
        save_grammar="grammars.saving",
        read_head_rules="head_rules",
        load_grammar="readers",
        read_plf="readers",
        read_slf="readers",
        read_trees="readers",
        to_conllu="treebanks.conllu",
        to_export="treebanks.export",
        save_trees="treebanks.saving",
    )

__all__ = [
    "AnyGrammar",
    "load_grammar",
    "read_head_rules",
    "read_plf",
    "read_slf",
    "read_trees",
    "save_grammar",
    "save_trees",
    "to_conllu",
    "to_export",
]
