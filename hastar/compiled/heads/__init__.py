"""The chart of a head-lexicalised grammar."""
