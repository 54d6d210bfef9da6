"""Sound, transform and write SDIF models. Nothing here is imported to render a score."""
