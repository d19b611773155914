"""Parsing with context-free grammars: the two engines, and what is read off their charts."""
