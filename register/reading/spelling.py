"""Compares names without regard to case, accents, spacing or punctuation."""

import re
import unicodedata
from functools import lru_cache

FIGURE = re.compile(r"\s*[<+-]?\d[\d\s.,;|:/TZ+-]*")
"""A number or a date, which no header is."""
_SIGNS = str.maketrans(
    {"%": " pct ", "‰": " permille ", "δ": " delta ", "μ": "u", "ω": "ohm", "£": " gbp ", "€": " eur ", "$": " usd "}
)


@lru_cache(maxsize=50_000)
def tokens(text: str) -> tuple[str, ...]:
    letters = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return tuple(re.findall(r"[^\W_]+", letters.casefold().translate(_SIGNS)))


def squashed(text: str) -> str:
    return "".join(tokens(text))
