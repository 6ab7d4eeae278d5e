"""A column's distinct texts, so that each is parsed only once however many cells hold it."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from register.reading.blocks import Block, Integers, Mask, mask
from register.reading.headers.sources import Source
from register.reading.table import PADDING

CLEAR = "(clear)"
_NO_TEXT = ("", "-", "--", "–", "—", "n/a", "#n/a", "null", "\\n")
_NO_VALUE = (*_NO_TEXT, "na", "n.a.", "n.a", "nan", "nat", "---")

Problems = NDArray[np.object_]
"""Per text, why it cannot be taken, or None."""


def no_problems(count: int) -> Problems:
    return np.full(count, None, dtype=object)


def is_problem(problems: Problems) -> Mask:
    return problems.astype(bool)


def matching(texts: pa.Array, pattern: str, among: Mask | None = None) -> Mask:
    if among is None:
        return mask(pc.match_substring_regex(texts, pattern))
    found = among.copy()
    if among.any():
        found[among] = matching(texts.filter(among), pattern)
    return found


@dataclass(frozen=True)
class Distinct:
    texts: pa.Array
    """Trimmed, and without those that stand for no value."""
    numeric: Mask
    """Per text, whether a workbook holds it as a number."""
    codes: Integers
    """Per row, its place in `texts`, or -1 for no value."""
    cleared: Mask
    """Per row, whether it says `(clear)`."""

    def first_row(self, text: int) -> int:
        return int(np.argmax(self.codes == text))


def _stands_for_nothing(texts: pa.Array, source: Source) -> Mask:
    nothing = _NO_TEXT if source.column.type == "text" else _NO_VALUE
    return mask(pc.is_in(pc.ascii_lower(texts), pa.array([*nothing, CLEAR])))


def cells_of(block: Block, source: Source) -> pa.Array:
    if not source.places:
        return pa.repeat(source.constant, len(block))
    first, *others = (block.columns[place] for place in source.places)
    if not others:
        return first
    first, second = pc.utf8_trim(first, PADDING), pc.utf8_trim(others[0], PADDING)
    alone = _stands_for_nothing(first, source) | _stands_for_nothing(second, source)
    if source.column.type == "timestamp":
        first = pc.replace_substring_regex(first, "[ T]00:00(:00)?$", "")
        alone |= matching(first, r"\d:\d\d")
    return pc.if_else(alone, first, pc.binary_join_element_wise(first, second, " "))


def distinct(block: Block, source: Source) -> Distinct:
    encoded = pc.dictionary_encode(cells_of(block, source))
    texts, codes = pc.utf8_trim(encoded.dictionary, PADDING), encoded.indices.to_numpy().astype(np.int64)
    numeric = np.zeros(len(texts), dtype=bool)
    if source.places and block.numeric[source.places[0]].any():
        pairs, codes = np.unique(2 * codes + block.numeric[source.places[0]], return_inverse=True)
        texts, numeric = texts.take(pairs // 2), pairs % 2 == 1
    given = ~_stands_for_nothing(texts, source)
    cleared = np.zeros(len(texts), dtype=bool)
    cleared[~given] = mask(pc.equal(pc.ascii_lower(texts.filter(~given)), CLEAR))
    places = np.where(given, np.cumsum(given) - 1, -1)
    return Distinct(texts.filter(given), numeric[given], places[codes], cleared[codes])
