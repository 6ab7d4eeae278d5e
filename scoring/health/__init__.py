"""The End of Life modifier, its forecast and the probability of failure (annex §2 to §7)."""
