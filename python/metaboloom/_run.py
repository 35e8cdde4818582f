"""Whole workflows: running one, and loading its results."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ._engine import execute
from ._folder import Folder, Record
from ._inputs import as_json
from ._problems import MetaboloomError, warn
from ._result import Result, unknown


class Run(Mapping[str, Result]):
    """The results of a workflow by step and output, as in `run["curves"]["curves"]`."""

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(self, folder: Folder) -> None:
        self.folder: Path = folder.path
        self.report: Path = folder.path / "report.html"
        self.record: dict[str, Any] = folder.record
        """All of `run.json`."""
        self.status: str = folder.record["status"]
        """`ok`, `failed` or `interrupted`."""
        tasks: dict[str, list[Record]] = {}
        for task in folder.tasks:
            if any(output["path"] for output in task["outputs"]):
                tasks.setdefault(task["step"], []).append(task)
        self._steps = {name: Result(name, folder, own) for name, own in tasks.items()}

    def __getitem__(self, name: str) -> Result:
        if name not in self._steps:
            raise unknown("finished step", name, self)
        return self._steps[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._steps)

    def __len__(self) -> int:
        return len(self._steps)

    def __repr__(self) -> str:
        return "\n  ".join([f"Run in {self.folder} ({self.status})", *map(repr, self.values())])


def run(
    workflow: str | os.PathLike[str],
    *,
    set: Mapping[str, object] | None = None,
    steps: Sequence[str] = (),
    force: Sequence[str] = (),
    out: str | os.PathLike[str] | None = None,
    cache: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    keep_going: bool = False,
    progress: bool = True,
) -> Run:
    """Runs a workflow file on this machine, as `metaboloom run` does, and gives its results.

    `set` changes the workflow for this call, as in `{"net.fdr": 0.1}`. `steps` runs only those and what they need, and
    `force` computes those again. `out` and `cache` are folders, and `jobs` is the number of cores. A failure raises
    `MetaboloomError`; with `keep_going` it does so after all else has run, and `load` then gives what finished.
    """
    results = Path(out or Path("results", Path(workflow).stem)).absolute()
    cache = Path(cache or os.environ.get("METABOLOOM_CACHE") or "cache").absolute()
    outcome = execute(
        Path(workflow),
        cache=cache,
        results=results,
        jobs=jobs,
        progress=progress,
        overrides=[f"{key}={as_text(value)}" for key, value in (set or {}).items()],
        steps=[steps] if isinstance(steps, str) else steps,
        force=[force] if isinstance(force, str) else force,
        keep_going=keep_going,
    )
    warn(outcome.warnings)
    if outcome.errors:
        raise MetaboloomError(outcome.errors, outcome.excerpts)
    return Run(Folder(results, cache))


def load(results: str | os.PathLike[str], *, cache: str | os.PathLike[str] | None = None) -> Run:
    """The results in a folder such as `results/workflow`, wherever they were computed.

    The columns of the samples and features of the workflow's input files are in the `cache`, and are joined on if it
    is found. By default it is `$METABOLOOM_CACHE`, or else `cache` in the folder where the run was started.
    """
    cache = cache or os.environ.get("METABOLOOM_CACHE")
    return Run(Folder(Path(results), Path(cache) if cache else None))


def as_text(value: object) -> str:
    return os.fspath(value) if isinstance(value, str | os.PathLike) else as_json(value)
