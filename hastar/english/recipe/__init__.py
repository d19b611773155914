"""How the built-in model is made from its three corpora. `__main__` is the command."""
