"""The error that users are meant to see."""


class Refusal(Exception):
    """A request that cannot be met. Its message says why, and what to do."""
