"""The error that users are meant to see."""


class Refusal(Exception):
    """A request that cannot be met. Its message says why, and what to do."""


def quoted(text: str) -> str:
    """A user's text, fit to print in a message."""
    return "'" + "".join(each if each.isprintable() else " " for each in text[:60]) + ("...'" if text[60:] else "'")
