"""A module for each format of treebanks. `detect` picks the reader."""
