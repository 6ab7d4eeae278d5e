"""Studies: one model in depth, as a record of results and a set of plots."""
