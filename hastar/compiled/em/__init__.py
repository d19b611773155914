"""The E-step of training latent substates on a treebank."""
