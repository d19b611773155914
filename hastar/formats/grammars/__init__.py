"""A module for each format of grammars. `detect` picks the reader, and `saving` the writer."""
