"""The forward pass of a scorer's network, in float32."""
