"""The methods, as pure functions on arrays and frames, and the shipped calibrations."""
