"""Availability of submarine cables, by the Markov model of Lotfi, Tandberg and Bergene."""
