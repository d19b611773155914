"""Readers of files: one module a format, all over the decoder in `hastar.formats.text`."""

from hastar.formats.detect import load_grammar

__all__ = ["load_grammar"]
