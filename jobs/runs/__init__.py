"""The scoring run: its inputs, its models and its snapshot."""
