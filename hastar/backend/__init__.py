"""What all formalisms share: the protocols that they fulfil, and the means to fulfil them."""

from hastar.backend.budget import Budget
from hastar.backend.protocols import Backend, Forest, Formalism

__all__ = ["Backend", "Budget", "Forest", "Formalism"]
