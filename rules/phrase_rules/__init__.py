"""Performance rules, styles and envelopes over note columns. Private: use `phrase`."""
