"""The true inside and outside costs of every item, with states in the lanes of the vectors."""
