"""The options that batch and benchmark share."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated

import circuitdx as dx
from circuitdx.campaigns.runner import Runner
from circuitdx.cli import output
from circuitdx.cli.destinations import check_destinations
from circuitdx.cli.options import option
from circuitdx.report.charts import require_chart
from circuitdx.report.spreadsheet import require_replaceable


@dataclass(frozen=True)
class WorkerOptions:
    jobs: Annotated[
        int | None, option("--jobs", "N", "Local processes; one a core if not given.", "Workers")
    ] = None
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Use this Dask cluster instead.", "Workers")
    ] = None

    def runner(self) -> Runner:
        if self.scheduler is not None:
            # Dask logs a traceback for each request that Ctrl-C or a lost scheduler cuts off.
            logging.disable(logging.ERROR)
        return Runner(self.jobs, self.scheduler)


def check_result_files(
    lines: str | None, csv: str | None, csv_header: Sequence[str], plot: str | None
) -> None:
    """Find out now, and not after hours of work, that a result cannot be written."""
    check_destinations({"--output": lines, "--csv": csv, "--plot": plot})
    if csv is not None:
        require_replaceable(csv, csv_header)
    if plot is not None:
        require_chart(plot)


@contextmanager
def resumable_progress(label: str, total: int, lines: str | None) -> Iterator[output.Progress]:
    """Progress that says, where the work stops half way, what has been kept."""
    state = output.Progress(label)
    try:
        with output.progress(label, total) as state:
            yield state
    except (KeyboardInterrupt, dx.CircuitdxError):
        if lines is not None and state.done:
            output.note(
                f"{state.done:,} of {total:,} are in {lines}. The same command goes on from there."
            )
        raise
