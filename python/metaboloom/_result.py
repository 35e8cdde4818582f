"""What one step gave: tables, graphs, spectra and figures."""

import base64
import html
import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from . import _native, _tables
from ._folder import Folder, Record
from ._problems import Problem, error

if TYPE_CHECKING:
    import networkx

FEATURES, SAMPLES, UNITS = ".features.csv", ".samples.csv", ".units.json"


@dataclass(frozen=True)
class Figure:
    """A figure of the report. Jupyter shows it."""

    name: str
    svg: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as SVG."""
        if Path(path).suffix.lower() != ".svg":
            raise error(f"a figure is SVG, but {os.fspath(path)!r} is named otherwise", "end the name with `.svg`")
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True)
class Output:
    """One output of a result, to give to a port of another step."""

    result: "Result"
    name: str | None


def unknown(what: str, name: object, known: Iterable[str]) -> KeyError:
    return KeyError(f"there is no {what} {name!r}; there are: {', '.join(known) or 'none'}")


class Result(Mapping[str, pd.DataFrame]):
    """The tables of a step by their names, as in `result["edges"]`. Jupyter shows its figures.

    The runs of a sweep are stacked, with a column for each swept key; `variants` has them one by one.
    """

    # Comparing by content, as a mapping would, has no single answer for frames.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(self, name: str, folder: Folder, tasks: list[Record]) -> None:
        self.name, self._folder, self._tasks = name, folder, tasks
        self.problems = list(dict.fromkeys(Problem(**each) for task in tasks for each in task["warnings"]))
        """The step's warnings and notes."""

    def __iter__(self) -> Iterator[str]:
        outputs = (output for task in self._tasks for output in task["outputs"])
        return iter(dict.fromkeys(output["name"] for output in outputs if is_table(output)))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return any(name == known for known in self)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise unknown(f"table of `{self.name}` named", name, self)
        found = [(task, output) for task in self._tasks for output in task["outputs"] if output["name"] == name]
        frames = [self._table(task, output) for task, output in found]
        if len(self._tasks) == 1:
            return frames[0]
        points = pd.DataFrame([self._point(task) for task, _ in found]).apply(as_numbers)
        points.columns = pd.Index(f"each.{key}" if any(key in frame for frame in frames) else key for key in points)
        for frame, point in zip(frames, points.to_dict("records")):
            for position, (key, value) in enumerate(point.items()):
                frame.insert(position, key, value)
        return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)

    @property
    def variants(self) -> dict[str, "Result"]:
        """The runs of a sweep, by names such as `quantile=0.9`."""
        names = ("/".join(map("=".join, self._point(task).items())) for task in self._tasks)
        return {name: Result(self.name, self._folder, [task]) for name, task in zip(names, self._tasks)}

    @property
    def parameters(self) -> dict[str, Any]:
        """With every default filled in."""
        return dict(self._task()["parameters"])

    @property
    def methods(self) -> str:
        """What was done, as sentences for a paper."""
        steps = self._folder.record["steps"]
        return " ".join(text for step in steps if step["name"] == self._tasks[0]["step"] for text in step["methods"])

    @property
    def figures(self) -> dict[str, Figure]:
        """By their names in the results folder, without `.svg`."""
        folders = {task["task"] for task in self._tasks}
        start = os.path.commonpath(folders) + "/"
        paths = [path for path in self._folder.figures if path.startswith(start)]
        names = {path.removeprefix(start).removesuffix(".svg"): path for path in paths}
        return {name: Figure(name, self._folder.figures[path]) for name, path in names.items()}

    def output(self, name: str) -> Output:
        """Names one output for a port of `metaboloom.step`, as `STEP.OUTPUT` does in a workflow."""
        if name not in (names := dict.fromkeys(each["name"] for task in self._tasks for each in task["outputs"])):
            raise unknown(f"output of `{self.name}` named", name, names)
        return Output(self, name)

    def file(self, name: str) -> bytes:
        """The main file of an output, for those that are not tables."""
        return self._folder.read(self._output(name, "")).content

    def graph(self, name: str | None = None) -> "networkx.Graph[str]":
        """The network as a networkx graph, with every feature as a node and all columns as attributes.

        `name` picks a table with `source` and `target`. That of `arrows` gives the selected ones, as a directed graph.
        """
        try:
            import networkx
        except ImportError:
            raise ImportError("graphs need networkx: run `pip install networkx`") from None
        task = self._task()
        names = [each["name"] for each in task["outputs"] if each["kind"] == "network"] + ["edges"]
        edges = self[name or names[0]]
        if "source" not in edges or "target" not in edges:
            raise error(f"`{name}` has no `source` and `target`", "name a table of edges")
        graph: networkx.Graph[str] = networkx.DiGraph() if name == "arrows" else networkx.Graph()
        nodes = self["nodes"] if "nodes" in self else self._companion(task, task["outputs"][0], FEATURES)
        for row in [] if nodes is None else rows(nodes):
            graph.add_nodes_from([(row.pop("feature"), row)])
        # An undirected graph forgets the order of the ends, which `directed` refers to, so they stay as attributes.
        for row in rows(edges[edges["selected"]] if name == "arrows" and len(edges) else edges):
            graph.add_edges_from([(row["source"], row["target"], row)])
        return graph

    def spectra(self, name: str | None = None) -> dict[str, pd.DataFrame]:
        """For each experiment, a frame with a row for each time and a column for each ppm."""
        output = self._output(name, "spectra")
        if output["kind"] != "spectra":
            raise error(f"`{name}` holds no spectra", "leave out the name, to get the step's first spectra")

        def frame(experiment: str) -> pd.DataFrame:
            folder = _native.experiment_folder(experiment)
            files = (self._folder.read(output, f"{folder}/{part}.npy") for part in ("intensities", "times", "ppm"))
            values, times, ppm = (np.load(io.BytesIO(file.content)) for file in files)
            return pd.DataFrame(values, pd.Index(times, name="time"), pd.Index(ppm, name="ppm"))

        return {experiment: frame(experiment) for experiment in _tables.parse(self._folder.read(output))["experiment"]}

    def _task(self) -> Record:
        if len(self._tasks) > 1:
            remedy = f"pick one, as in `.variants[{next(iter(self.variants))!r}]`"
            raise error(f"`{self.name}` is a sweep of {len(self._tasks)} runs", remedy)
        return self._tasks[0]

    def _output(self, name: str | None, *kinds: str) -> Record:
        """The output of this name, or else the first of these kinds."""
        outputs: list[Record] = self._task()["outputs"]
        for output in outputs:
            if output["name"] == name or (name is None and output["kind"] in kinds):
                return output
        names = [output["name"] for output in outputs]
        if name is None:
            raise error(f"`{self.name}` gives no {' or '.join(kinds)}", f"its outputs are: {', '.join(names)}")
        raise unknown(f"output of `{self.name}` named", name, names)

    def _point(self, task: Record) -> dict[str, str]:
        pairs = (unquote(folder).partition("=") for folder in task["task"].split("/"))
        return {key: value for key, mark, value in pairs if mark}

    def _table(self, task: Record, output: Record) -> pd.DataFrame:
        suffixes = [part["suffix"] for part in output["parts"]]
        frame = _tables.parse(self._folder.read(output), "\t" if suffixes[0] == ".tsv" else ",")
        if output["kind"] == "file":
            return frame
        if ("sample" in frame or "experiment" in frame) and (
            samples := self._companion(task, output, SAMPLES)
        ) is not None:
            frame = _tables.with_samples(frame, samples)
        if "feature" in frame and (features := self._companion(task, output, FEATURES)) is not None:
            frame = _tables.with_features(frame, features)
        if UNITS in suffixes:
            units = json.loads(self._folder.read(output, UNITS).content)
            frame.attrs = {key: value for key, value in units.items() if value is not None}
        return frame

    def _companion(self, task: Record, output: Record, suffix: str) -> pd.DataFrame | None:
        """The output's own table of samples or features, or else that of the step's other outputs or of its inputs."""
        if any(part["suffix"] == suffix for part in output["parts"]):
            return _tables.parse(self._folder.read(output, suffix))
        parts = (part for artifact in task["outputs"] + task["inputs"] for part in artifact["parts"])
        file = next((self._folder.find(part) for part in parts if part["suffix"] == suffix), None)
        return None if file is None else _tables.parse(file)

    def __repr__(self) -> str:
        return f"<{self.name}: tables {', '.join(self) or 'none'}; figures {', '.join(self.figures) or 'none'}>"

    def _repr_html_(self) -> str:
        # As images, so that the ids inside one figure cannot clash with another's.
        images = (
            f'<img alt="{html.escape(name)}" src="data:image/svg+xml;base64,{base64.b64encode(each.svg.encode()).decode()}">'
            for name, each in self.figures.items()
        )
        return f"<p><b>{html.escape(self.name)}</b> has the tables {html.escape(', '.join(self))}</p>{''.join(images)}"


def is_table(output: Record) -> bool:
    suffixes = [part["suffix"] for part in output["parts"]]
    return bool(suffixes) and suffixes[0] in (".csv", ".tsv")


def as_numbers(texts: "pd.Series[str]") -> "pd.Series[Any]":
    try:
        return pd.to_numeric(texts)
    except ValueError:
        return texts


def rows(frame: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for row in frame.to_dict("records"):
        yield {str(key): value for key, value in row.items() if pd.notna(value)}
