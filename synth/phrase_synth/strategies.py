"""The ways in which partials are ranked. Reading their names loads no kernel."""

#: "sum" treats each voice alone, keeping the partials that hold a fixed share of its amplitudes.
STRATEGIES = ("masking", "amplitude", "sum")
