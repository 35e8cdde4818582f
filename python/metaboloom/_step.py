"""One analysis on data in memory, as a workflow in a temporary folder.

It takes the path that any workflow takes, so its checks, shards, numbers and figures cannot differ from a workflow's.
"""

import dataclasses
import difflib
import functools
import json
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _native
from ._engine import execute
from ._folder import Folder, Record
from ._inputs import Data, as_json, write_input
from ._problems import MetaboloomError, Problem, error, warn
from ._result import Output, Result


@functools.cache
def analyses() -> dict[str, list[Record]]:
    """Each kind with its ports."""
    return dict(json.loads(_native.ports()))


def run_step(kind: str, data: object, parameters: Mapping[str, Any]) -> Result:
    if kind not in analyses():
        close = difflib.get_close_matches(str(kind), analyses(), 1)
        remedy = f"did you mean `{close[0]}`?" if close else f"use one of {', '.join(analyses())}"
        raise error(f"there is no analysis `{kind}`", remedy)
    keys = {key.removesuffix("_"): value for key, value in parameters.items() if value is not None}
    jobs, progress, ports = keys.pop("jobs", None), keys.pop("progress", True), analyses()[kind]
    if data is not None:
        if not ports or ports[0]["name"] in keys:
            raise error(f"`{kind}` has no port for the unnamed argument", "name each argument")
        keys[ports[0]["name"]] = data

    scratch = Scratch()
    for port in ports:
        name, value = port["name"], keys.get(port["name"])
        if port["is_list"] and isinstance(value, list | tuple):
            keys[name] = [scratch.source(each, port, f"{name}-{number}") for number, each in enumerate(value, 1)]
        elif value is not None:
            keys[name] = scratch.source(value, port, name)
    name = scratch.add({"uses": kind} | keys)
    workflow, results, cache = (scratch.path / part for part in ("step.yaml", "results", "cache"))
    workflow.write_text(scratch.text(), encoding="utf-8")

    outcome = execute(workflow, cache=cache, results=results, jobs=jobs, progress=progress)
    problems = [scratch.reworded(each) for each in outcome.warnings if scratch.is_new(each, name)]
    warn(problems)
    if outcome.errors:
        raise MetaboloomError([scratch.reworded(each) for each in outcome.errors])
    scratch.said = set(outcome.warnings)
    folder = Folder(results, cache, scratch)
    result = Result(kind, folder, [task for task in folder.tasks if task["step"] == name and task["shard"] is None])
    result.problems = problems
    return result


class Scratch:
    """The workflow that ends in one step. It holds the steps before it too, since `bootstrap` repeats those."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="metaboloom-")).resolve()
        weakref.finalize(self, remove, self.path, os.getpid())
        self.steps: dict[str, Record] = {}
        # Their folders hold the inputs of the earlier steps.
        self.earlier: list[Scratch] = []
        self.said: set[Problem] = set()

    def add(self, step: Record) -> str:
        """Equal steps are one, and others of a kind are numbered."""
        names = (step["uses"] + (f"_{number}" if number > 1 else "") for number in range(1, len(self.steps) + 2))
        name: str = next(name for name in names if as_json(self.steps.get(name, step)) == as_json(step))
        self.steps[name] = step
        return name

    def source(self, data: object, port: Record, label: str) -> object:
        """What the workflow has on the port."""
        if isinstance(data, Result):
            data = Output(data, None)
        if not isinstance(data, Output):
            return write_input(data, self.path / label)
        result, folder = data.result, data.result._folder
        step = result._tasks[0]["step"]
        is_whole = len(result._tasks) == sum(task["step"] == step and task["shard"] is None for task in folder.tasks)
        if isinstance(folder.scratch, Scratch) and is_whole:
            name = self.adopt(folder.scratch)[step]
            return f"{name}.{data.name}" if data.name else name
        output = result._output(data.name, *port["kinds"])
        if output["kind"] == "spectra":
            return write_input(spectra_of(result, output), self.path / label)
        for part in output["parts"]:
            if "/" not in part["suffix"]:
                (self.path / (label + part["suffix"])).write_bytes(folder.read(output, part["suffix"]).content)
        # A model's table lists only its compounds.
        return str(self.path / (label + output["parts"][-1 if output["kind"] == "model" else 0]["suffix"]))

    def adopt(self, other: "Scratch") -> dict[str, str]:
        """Takes over the steps of another, with their cache so that none runs again. Gives their names here."""
        self.earlier.append(other)
        shutil.copytree(other.path / "cache", self.path / "cache", copy_function=link, dirs_exist_ok=True)
        names: dict[str, str] = {}

        def renamed(source: object) -> object:
            if isinstance(source, list):
                return [renamed(each) for each in source]
            step, dot, output = source.partition(".") if isinstance(source, str) else ("", "", "")
            return names[step] + dot + output if step in names else source

        for name, step in other.steps.items():
            ports = [port["name"] for port in analyses()[step["uses"]]]
            names[name] = self.add({key: renamed(value) if key in ports else value for key, value in step.items()})
        return names

    def lines(self) -> list[tuple[str | None, str]]:
        """The workflow with each key on a line of its own, so that the line of a problem tells the key."""
        lines: list[tuple[str | None, str]] = [(None, "steps:")]
        for name, step in self.steps.items():
            lines.append((None, f"  {name}:"))
            lines += [(key, f"    {as_json(key)}: {as_json(value)}") for key, value in step.items()]
        return lines

    def text(self) -> str:
        return "".join(f"{line}\n" for _, line in self.lines())

    def is_new(self, problem: Problem, name: str) -> bool:
        """What the earlier steps have to say was said when they ran."""
        if problem.step is not None:
            return problem.step == name
        if problem.file == str(self.path / "step.yaml"):
            return self.line_of(problem) >= len(self.lines()) - len(self.steps[name]) - 1
        return not any(problem in other.said for other in self.earlier)

    def line_of(self, problem: Problem) -> int:
        found = re.match(r"line (\d+)", problem.place or "")
        return min(int(found[1]), len(self.lines())) - 1 if found else 0

    def reworded(self, problem: Problem) -> Problem:
        """Names the argument in place of a file that the user never saw."""
        file, place = problem.file, problem.place
        if file == str(self.path / "step.yaml"):
            key = self.lines()[self.line_of(problem)][0]
            file, place = None, key and f"`{key}`"
        elif file:
            file = re.sub(rf"{re.escape(str(self.path.parent))}/metaboloom-\w+/([\w-]+)[\w.]*", r"`\1`", file)
            file = ", ".join(dict.fromkeys(file.split(", ")))
        return dataclasses.replace(problem, file=file, place=place, step=None)


def spectra_of(result: Result, output: Record) -> Data:
    """A results folder holds spectra as arrays, which no reader takes."""
    sheet = result[output["name"]]
    return Data(sheet, {}, tuple(frame.T for frame in result.spectra(output["name"]).values()))


def link(source: str, target: str) -> None:
    """The files of a cache never change, so two caches can share them."""
    try:
        os.link(source, target)
    except FileExistsError:
        pass
    except OSError:
        shutil.copy2(source, target)


def remove(path: Path, owner: int) -> None:
    """A forked child must leave the folder to its parent."""
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)
