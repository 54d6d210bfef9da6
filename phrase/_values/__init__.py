"""The plain values that pass from one stage to the next."""
