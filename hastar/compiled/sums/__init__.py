"""Sums over all derivations: counts, inside and outside probabilities, and samples."""
