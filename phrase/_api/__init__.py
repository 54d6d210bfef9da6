"""The public functions and their results. `phrase` exports them."""
