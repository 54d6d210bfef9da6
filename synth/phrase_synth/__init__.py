"""Sound models, kernels, the block engine and the room. Private: use `phrase`."""
