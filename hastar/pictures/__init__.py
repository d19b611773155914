"""Pictures of trees and of searches. Whatever a token holds, it stays text."""

from hastar.pictures.art import to_art
from hastar.pictures.latex import to_latex
from hastar.pictures.search import search_to_svg
from hastar.pictures.svg import to_svg

__all__ = ["search_to_svg", "to_art", "to_latex", "to_svg"]
