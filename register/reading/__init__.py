"""Turns files as they really come into typed rows, or says exactly what is wrong with them."""
