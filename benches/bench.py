"""What every section works with: the program, its peers and a scratch folder."""

import csv
import json
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import page
from measure import Command, Cost, measure, repeated

REPOSITORY = Path(__file__).resolve().parent.parent
RELEASE = REPOSITORY / "target/release/metaboloom"
CORES = 2


class Skipped(Exception):
    """A section cannot be measured here, for the reason given."""


@dataclass(frozen=True)
class Run:
    """A finished run of a workflow."""

    cost: Cost
    folder: Path

    @property
    def results(self) -> Path:
        return self.folder / "results/bench"

    def spans(self) -> dict[str, list[tuple[float, float]]]:
        """By step, the start and end of each task that was computed. Those that read inputs are under `read`."""
        spans: dict[str, list[tuple[float, float]]] = {}
        for task in json.loads((self.results / "run.json").read_text())["tasks"]:
            if task["state"] == "ran":
                start, end = (datetime.fromisoformat(task[key]).timestamp() for key in ("started", "ended"))
                spans.setdefault(task["step"] or "read", []).append((start, end))
        return spans

    def seconds(self, step: str) -> float:
        """For how long some task of a step was running, the reading and writing of its tables included."""
        return covered(self.spans()[step])

    def profile(self) -> str:
        return ", ".join(f"{step} {page.seconds(covered(spans))}" for step, spans in self.spans().items())

    def describe(self, step: str) -> str:
        return f"Step {page.seconds(self.seconds(step))}, {self.cost.memory:,.0f} MB"

    def column(self, table: str, name: str) -> list[str]:
        with (self.results / table).open(newline="") as file:
            return [row[name] for row in csv.DictReader(file)]

    def rows(self, table: str) -> int:
        with (self.results / table).open() as file:
            return sum(1 for _ in file) - 1


@dataclass
class Bench:
    binary: Path
    root: Path
    # Reference data that may not be redistributed.
    shared: Path
    # The name and version of each peer that was asked for, or that it is not installed.
    peers: list[str] = field(default_factory=list)
    missed: list[str] = field(default_factory=list)

    def goal(self, text: str, is_met: bool) -> None:
        """A goal decides the exit status, and stays off the page."""
        progress(f"{'met' if is_met else 'MISSED'}: {text}")
        if not is_met:
            self.missed.append(text)

    def folder(self) -> Path:
        """Always a new one: deleting an old one would charge the file system's work to the next run."""
        return Path(tempfile.mkdtemp(dir=self.root))

    def run_workflow(self, folder: Path, cores: int = CORES) -> Run:
        return Run(measure([self.binary, "run", "bench.yaml", "--cache", "cache", "-j", str(cores)], folder), folder)

    def run_once(self, steps: str, cores: int = CORES, seed: int = 1) -> Run:
        """Runs a workflow of these steps, one to a line, on an empty cache."""
        folder = self.folder()
        lines = "".join(f"  {line.strip()}\n" for line in steps.strip().splitlines())
        (folder / "bench.yaml").write_text(f"metaboloom: 1\nseed: {seed}\nsteps:\n{lines}")
        return self.run_workflow(folder, cores)

    def run(self, steps: str, cores: int = CORES) -> Run:
        run = repeated(lambda: self.run_once(steps, cores), lambda run: run.cost.wall)
        progress(f"{run.cost.wall:.2f} s: {steps.strip().splitlines()[-1].strip()[:100]}")
        return run

    def command(self, command: Command) -> Cost:
        cost = repeated(lambda: measure(command, self.folder()), lambda cost: cost.wall)
        progress(f"{cost.wall:.2f} s: {Path(command[0]).name}")
        return cost

    def simulated(self, parameters: str, seed: int = 1) -> Path:
        """The folder of a simulated study's outputs."""
        return self.run_once(f"study: {{uses: simulate, {parameters}}}", seed=seed).results / "study"

    def reference(self, path: str) -> Path:
        if not (self.shared / path).exists():
            raise Skipped(f"there is no {self.shared / path}; see --shared")
        return self.shared / path

    def peer(self, name: str, program: str, *version_arguments: str) -> str | None:
        """The path of a peer's program, if it is on PATH and answers with a version."""
        path = shutil.which(program)
        if path:
            answer = subprocess.run([path, *version_arguments], capture_output=True, text=True, check=False)
            # The status is no guide: mummichog has no option that only prints its version.
            if version := re.search(r"\d+([.-]\d+)+", answer.stdout):
                self.peers.append(f"{name} {version[0]}")
                return path
        progress(f"skipped: {name} is not installed")
        self.peers.append(f"{name} not installed")
        return None

    def r(self, package: str, script: str, *arguments: str | Path) -> list[float] | None:
        """Runs a script on one thread, with `given` as its arguments. Returns the numbers that it left in `found`."""
        rscript = self.peer(package, "Rscript", "-e", f'cat(format(packageVersion("{package}")))')
        if not rscript:
            return None
        folder = self.folder()
        (folder / "peer.R").write_text(
            f"library({package})\ngiven <- commandArgs(TRUE)\n{script}\nwriteLines(format(found), 'found.txt')\n"
        )
        cost = measure(["env", "OPENBLAS_NUM_THREADS=1", rscript, "peer.R", *arguments], folder)
        progress(f"{cost.wall:.2f} s: {package}")
        return [float(number) for number in (folder / "found.txt").read_text().split()]


def covered(spans: list[tuple[float, float]]) -> float:
    """The length of their union."""
    total = reached = 0.0
    for start, end in sorted(spans):
        total += max(0.0, end - max(start, reached))
        reached = max(reached, end)
    return total


def progress(text: str) -> None:
    print(f"  {text}", file=sys.stderr, flush=True)
