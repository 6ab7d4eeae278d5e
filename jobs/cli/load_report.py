"""Tells a steward what a load did, and writes out what it could not take."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

from jobs.cli.options import Format
from jobs.cli.output import print_rows, say
from jobs.loading import counted, fault_report, faulty_lines
from register.errors import Refusal
from register.kinds.declaration import Kind
from register.reading import ReadOptions
from register.reading.rejects import free_name, write_faults, write_rejected
from register.store.outcome import LoadResult


def require_distinct(inputs: Sequence[Path], *outputs: Path | None) -> None:
    taken = [path.resolve() for path in inputs]
    for output in filter(None, outputs):
        if output.resolve() in taken:
            raise Refusal(f"{output} would be overwritten by this load's own report. Name another file.")
        taken.append(output.resolve())


def say_warnings(results: Sequence[LoadResult]) -> None:
    for result in results:
        for warning in result.warnings:
            say(f"{result.file_name}: {warning}")


def keep_faults(paths: Sequence[Path], results: Sequence[LoadResult], target: Path | None) -> None:
    if target:
        write_faults({path: result.faults for path, result in zip(paths, results, strict=True)}, target)


def keep_rejected(
    paths: Sequence[Path], results: Sequence[LoadResult], kind: Kind, options: ReadOptions, target: Path | None
) -> Iterator[str]:
    for path, result in zip(paths, results, strict=True):
        if result.faults:
            written = target or free_name(path)
            write_rejected(path, kind, options, result.faults, written)
            yield f"{counted(faulty_lines(result.faults), 'rejected row')} of {path.name} written to {written}."


def print_outcome(results: Sequence[LoadResult], style: Format) -> None:
    for result in results:
        if result.faults:
            say(fault_report(result))
    say_warnings(results)
    rows = [
        {"file_name": each.file_name, "kind": each.kind, "batch_id": each.batch_id}
        | asdict(each.counts)
        | {"rejected": faulty_lines(each.faults)}
        for each in results
    ]
    print_rows(list(rows[0]), [list(row.values()) for row in rows], style)
