"""The ways in which partials are ranked. Reading their names loads no kernel."""

#: "sum" keeps of each voice alone what holds a fixed share of its summed amplitudes.
STRATEGIES = ("masking", "amplitude", "sum")
