"""The best derivation: cheapest inside and outside costs."""
