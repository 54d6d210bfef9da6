"""A sequencer that plays a score as a musician would."""
