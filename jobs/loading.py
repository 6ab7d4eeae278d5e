"""Loads files into the register: all of them, or none."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import Connection

from register.errors import Refusal
from register.kinds import kind_named
from register.kinds.declaration import Kind
from register.kinds.operation import LOADINGS
from register.parsed import Fault, Parsed
from register.reading import ReadOptions, read_file, read_loadings
from register.reading.headers.sources import listed
from register.store.loading import store
from register.store.outcome import LoadResult

FAULTS_SHOWN = 20
_SHARE_OF_READING = 0.25
_AS_IT_COMES = ReadOptions()


class FaultyFiles(Refusal):
    """Its message has each file's first faults, and `results` has them all."""

    def __init__(self, results: list[LoadResult]) -> None:
        self.results = results
        reports = [fault_report(result) for result in results if result.faults]
        super().__init__("\n".join([*reports, "Nothing was stored."]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def faulty_lines(faults: Sequence[Fault]) -> int:
    return len({fault.line for fault in faults})


def fault_report(result: LoadResult) -> str:
    faults = result.faults
    lines = [f"{result.file_name} has {counted(len(faults), 'fault')} in {counted(faulty_lines(faults), 'row')}:"]
    lines += map(str, faults[:FAULTS_SHOWN])
    if rest := faults[FAULTS_SHOWN:]:
        columns = Counter(fault.column or "the row's shape" for fault in rest).most_common(5)
        lines.append(f"and {len(rest):,} more: " + ", ".join(f"{count:,} in {name}" for name, count in columns))
    return "\n  ".join(lines)


@dataclass
class _Remarks:
    """What reading found that storing does not pass on."""

    unused: Sequence[str] = ()
    repeated: int = 0

    def noting(self, chunks: Iterable[Parsed]) -> Iterator[Parsed]:
        for chunk in chunks:
            self.unused = chunk.unused
            self.repeated += chunk.repeated
            yield chunk

    def __iter__(self) -> Iterator[str]:
        if self.unused:
            yield f"Unused columns: {listed(self.unused)}."
        if self.repeated:
            yield f"{counted(self.repeated, 'row')} only repeated an earlier one, and counted once."


def _with_currency(connection: Connection, kind: Kind, options: ReadOptions) -> ReadOptions:
    if not any(column.unit == "money" for column in kind.columns):
        return options
    from jobs.calibrations.stored import find_calibration

    return replace(options, currency=find_calibration(connection).calibration.word("money", "currency"))


def load_files(
    connection: Connection,
    kind_name: str,
    paths: Sequence[Path],
    options: ReadOptions = _AS_IT_COMES,
    *,
    reason: str | None = None,
    retract: bool = False,
    skip_bad_rows: bool = False,
    dry_run: bool = False,
    progress: Callable[[float], None] = lambda _: None,
) -> list[LoadResult]:
    """A batch for each file that changes anything, in the caller's transaction."""
    kind = kind_named(kind_name)
    options = replace(_with_currency(connection, kind, options), keys_only=retract)
    results: list[LoadResult] = []
    with connection.begin_nested() as savepoint:
        for place, path in enumerate(paths):

            def advance(share: float, place: int = place) -> None:
                progress((place + share) / len(paths))

            remarks = _Remarks()
            chunks = read_loadings(path, options, advance) if kind is LOADINGS else [read_file(path, kind, options)]
            if kind is not LOADINGS:
                advance(_SHARE_OF_READING)
            # A file may build on those before it, so even a dry run stores these, until the savepoint is rolled back.
            result = store(
                connection,
                remarks.noting(chunks),
                reason=reason,
                retract=retract,
                skip_bad_rows=skip_bad_rows,
                dry_run=dry_run and place == len(paths) - 1,
            )
            results.append(replace(result, warnings=(*remarks, *result.warnings)))
            advance(1)
        if any(result.refused for result in results):
            raise FaultyFiles(results)
        if dry_run:
            savepoint.rollback()
            return [replace(result, batch_id=None) for result in results]
    return results
