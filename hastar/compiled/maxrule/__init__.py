"""Max-rule decoding (Petrov and Klein 2007): a better tree than that of the best derivation.

With latent substates a tree has many derivations. This decoder sums them out, rule by rule: it
finds the posterior of each rule over plain labels at each place, and then the tree with the
greatest product of those. Coarser grammars prune the chart first, without proof.
"""
