"""A module for each format of grammars. `detect` picks the reader, and `saving` the writer.

Importing these modules fills the hooks behind ``from_string``, ``to_string`` and ``save``.
"""

from hastar.formats.grammars import detect, fcfg, lcfrs, native, nltk_writer

__all__ = ["detect", "fcfg", "lcfrs", "native", "nltk_writer"]
