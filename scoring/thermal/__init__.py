"""Temperature and continuous rating of a buried circuit of three single-core cables."""
