"""A module for each format of grammars. `detect` picks the reader, and `saving` the writer."""

from typing import TYPE_CHECKING

from hastar.lazy import on_demand

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_demand(__name__)
