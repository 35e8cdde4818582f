"""Runs a workflow file in the engine, shows its progress, and stops it on Ctrl-C."""

import json
import numbers
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import _native
from ._problems import Problem, error

# Seconds before progress is first shown, and between lines where one cannot overwrite the last, as in a log.
QUIET, LOG_INTERVAL = 1.0, 15.0


@dataclass
class Outcome:
    errors: list[Problem]
    warnings: list[Problem]
    # The errors of the workflow file, each with its line.
    excerpts: str | None


def execute(
    workflow: Path,
    *,
    cache: Path,
    results: Path,
    jobs: int | None,
    progress: bool,
    overrides: Sequence[str] = (),
    steps: Sequence[str] = (),
    force: Sequence[str] = (),
    keep_going: bool = False,
) -> Outcome:
    if jobs is not None and not (isinstance(jobs, numbers.Integral) and 1 <= jobs <= 4096):
        raise error(f"`jobs` is {jobs!r}", "give the number of cores to use, from 1 up to 4096")
    request = {"workflow": workflow, "cache": cache, "results": results, "jobs": jobs, "overrides": overrides}
    job = _native.Job(request | {"steps": steps, "force": force, "keep_going": keep_going})
    line = ProgressLine()
    try:
        while (text := job.wait(100)) is None:
            if progress:
                line.show(*job.progress())
    except BaseException:
        # The engine ends its commands and keeps what is finished. A second Ctrl-C does not wait for that.
        job.interrupt()
        while job.wait(100) is None:
            pass
        raise
    finally:
        line.clear()
    found = json.loads(text)
    errors, warnings = ([Problem(**each) for each in found.get(key, [])] for key in ("errors", "warnings"))
    return Outcome(errors, warnings, found.get("excerpts"))


class ProgressLine:
    def __init__(self) -> None:
        self.start = time.monotonic()
        self.overwrites = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self.due = self.start + (QUIET if self.overwrites else LOG_INTERVAL)
        self.width = 0

    def show(self, finished: int, planned: int, running: list[str]) -> None:
        if (now := time.monotonic()) < self.due:
            return
        doing = running and f"; running {', '.join(running)}"
        text = f"{now - self.start:.0f} s: {finished} of {planned} tasks done{doing or ''}"[:79]
        if self.overwrites:
            print(f"\r{text:{self.width}}", end="", file=sys.stderr, flush=True)
            self.width = len(text)
        else:
            print(text, file=sys.stderr, flush=True)
        self.due = now + (0.25 if self.overwrites else LOG_INTERVAL)

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
