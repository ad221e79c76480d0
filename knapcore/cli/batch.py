"""`knapcore solve` for several instances: a line of JSON each, in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from knapcore.cli.dry_run import problem_record
from knapcore.cli.exits import Exit
from knapcore.cli.live import batch_progress
from knapcore.cli.outputs import source_record, write_file
from knapcore.cli.terminal import say, show
from knapcore.cluster import ClusterError
from knapcore.errors import InstanceError, KnapcoreError, OptionError
from knapcore.many.batch import Batch
from knapcore.model import AnyInstance
from knapcore.model.result import Result
from knapcore.readers.formats import InstanceFile
from knapcore.readers.options import ReadOptions
from knapcore.writers.text import json_text

Outcome: TypeAlias = Result | KnapcoreError

_SUMMARY = ("file", "index", "status", "value", "bound", "gap", "weight", "items", "error")
#: Of the exit codes of its instances, a batch has the one that comes first here.
_GRAVEST_FIRST = (
    Exit.INTERRUPTED,
    Exit.FAILED,
    Exit.BAD_INPUT,
    Exit.STOPPED_EARLY,
    Exit.INFEASIBLE,
    Exit.PROVED,
)


@dataclass(frozen=True, slots=True)
class Job:
    """An instance, or why there is none. `index` is None if its whole file is unreadable."""

    file: str
    index: int | None
    instance: AnyInstance | InstanceError

    def record(self, outcome: Outcome) -> dict[str, Any]:
        place = {"file": self.file, "index": self.index}
        if isinstance(outcome, Result) and not isinstance(self.instance, InstanceError):
            return place | outcome.to_dict() | source_record(self.instance)
        return place | {"status": "error", "error": str(outcome)}


def refuse_bare_capacity(files: Sequence[str]) -> None:
    """`knapcore solve items.csv 500` means no second file."""
    for file in files:
        if file.replace(".", "", 1).isdecimal() and not Path(file).exists():
            raise OptionError(f"there is no file {file}. If that is the capacity, write -c {file}")


def read_jobs(files: Sequence[str], options: ReadOptions, index: int | None) -> list[Job]:
    jobs = []
    for file in files:
        try:
            jobs += jobs_of(InstanceFile(file, options), index)
        except InstanceError as error:
            jobs.append(Job(file, None, InstanceError(str(error))))
    return jobs


def jobs_of(file: InstanceFile, index: int | None) -> list[Job]:
    jobs = []
    for place in range(len(file)) if index is None else [index]:
        try:
            jobs.append(Job(file.label, place, file.instance(place)))
        except InstanceError as error:  # A new one, as its traceback would keep the file's text.
            jobs.append(Job(file.label, place, InstanceError(str(error))))
    return jobs


def describe_jobs(jobs: list[Job]) -> Exit:
    """Print each problem as it was understood."""
    code = Exit.PROVED
    for job in jobs:
        if isinstance(job.instance, InstanceError):
            record, code = job.record(job.instance), Exit.BAD_INPUT
        else:
            record = {"file": job.file, "index": job.index} | problem_record(job.instance)
        show([json_text(record)])
    return code


def solve_jobs(jobs: list[Job], client: Any, options: dict[str, Any], output: Path | None) -> Exit:
    """Print each outcome as it comes. Those that came are written however the batch ends."""
    batch = Batch([job.instance for job in jobs], client, options)
    done: list[tuple[Job, Outcome]] = []
    codes = {Exit.PROVED}
    with ExitStack() as stack:
        if output is not None:
            stack.callback(_write, done, output)
        advance = stack.enter_context(batch_progress(len(jobs)))

        def note(job: Job, outcome: Outcome) -> None:
            done.append((job, outcome))
            show([json_text(job.record(outcome))])
            if isinstance(outcome, Result):
                codes.add(Exit.of_status(outcome.status))
            else:
                say(str(outcome))
                codes.add(Exit.of_error(outcome))
            advance()

        waiting = iter(jobs)
        try:
            with closing(iter(batch)) as outcomes:
                for outcome in outcomes:
                    note(next(waiting), outcome)
        except (KeyboardInterrupt, ClusterError):
            for job, finished in zip(waiting, batch.pending(), strict=False):
                if finished is not None:
                    note(job, finished)
            raise
    return min(codes, key=_GRAVEST_FIRST.index)


def _write(done: list[tuple[Job, Outcome]], path: Path) -> None:
    if done:
        records = (job.record(outcome) for job, outcome in done)
        write_file(path, records, _summary(records), is_list=True)


def _summary(records: Iterator[dict[str, Any]]) -> Iterator[Sequence[object]]:
    yield _SUMMARY
    for record in records:
        cells = map(record.get, _SUMMARY)
        yield [json_text(cell) if isinstance(cell, list) else cell for cell in cells]
