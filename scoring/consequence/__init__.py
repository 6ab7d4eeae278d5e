"""The cost of one failure, by mode (annex §8)."""
