"""How the built-in model is made from its corpora. `__main__` is the command."""
