"""Frames and arrays as the inputs of a workflow, so that the engine's one reader checks them as it does any file."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ._problems import error
from ._result import Output, Result

Table: TypeAlias = pd.DataFrame | str | os.PathLike[str]


@dataclass(frozen=True)
class Data:
    """A table with its reader options. If it has `spectra`, it is their sheet."""

    main: Table
    options: Mapping[str, object]
    spectra: tuple[pd.DataFrame, ...] = ()


Source: TypeAlias = Table | NDArray[Any] | Data | Result | Output


def table(data: Table, /, **options: object) -> Data:
    """A frame or a file with reader options, as in `table(frame, samples=sheet, columns={"time": "Hours"})`.

    The options are those of a workflow's `inputs`. `samples`, `features` and `compounds` may be frames too.
    """
    return Data(data, options)


def series(
    values: ArrayLike,
    /,
    *,
    features: ArrayLike | None = None,
    time: ArrayLike | None = None,
    experiment: ArrayLike | None = None,
    condition: ArrayLike | None = None,
    **options: object,
) -> Data:
    """An array with a row for each sample and a column for each feature.

    `features` names the columns, which are otherwise `f1`, `f2` and so on. `time`, `experiment` and `condition` have
    a value for each row. `options` are reader options, such as `time_unit`.
    """
    matrix = as_matrix(values, "sample", "feature")
    names = [f"f{number + 1}" for number in range(matrix.shape[1])] if features is None else features
    frame = pd.DataFrame(matrix, columns=axis(names, "features", matrix.shape[1], "column"))
    for name, column in {"time": time, "condition": condition, "experiment": experiment}.items():
        if column is not None:
            frame.insert(0, name, axis(column, name, len(frame), "row"), allow_duplicates=True)
    # With that said, a feature may be named like `weight`, or be numbered.
    return Data(frame, {"layout": "wide", "attributes": [], **options})


def spectra(
    experiments: Mapping[str, ArrayLike] | ArrayLike,
    /,
    *,
    ppm: ArrayLike | None = None,
    time: ArrayLike | None = None,
    condition: Mapping[str, str] | None = None,
    **options: object,
) -> Data:
    """NMR spectra: an array with a row for each time and a column for each ppm, or such arrays by experiment.

    A frame needs no `ppm` and `time` if they are its columns and its index. `condition` gives that of each
    experiment. `options` are reader options, such as `field` and `time_unit`.
    """
    named = experiments if isinstance(experiments, Mapping) else {"experiment_1": experiments}
    tables = []
    for values in named.values():
        matrix = as_matrix(values, "time", "ppm")
        own_time, own_ppm = values.axes if isinstance(values, pd.DataFrame) else (None, None)
        shifts = axis(own_ppm if ppm is None else ppm, "ppm", matrix.shape[1], "column")
        times = axis(own_time if time is None else time, "time", len(matrix), "row")
        tables.append(pd.DataFrame(matrix.T, pd.Index(shifts, name="ppm"), times))
    sheet = pd.DataFrame({"experiment": list(named)})
    if condition is not None:
        if missing := [name for name in named if name not in condition]:
            raise error(f"`condition` lacks the experiment `{missing[0]}`", "give the condition of each experiment")
        sheet["condition"] = [condition[name] for name in named]
    return Data(sheet, options, tuple(tables))


def as_matrix(values: ArrayLike, row: str, column: str) -> NDArray[np.float64]:
    remedy = f"give numbers, with a row for each {row} and a column for each {column}"
    try:
        matrix = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as failure:
        raise error(f"the array does not hold numbers: {failure}", remedy) from None
    if matrix.ndim != 2:
        raise error(f"the array has the shape {matrix.shape}", remedy)
    return np.asarray(matrix)


def axis(values: ArrayLike | None, name: str, length: int, side: str) -> NDArray[Any]:
    remedy = f"give `{name}` with one value for each {side}"
    if values is None:
        raise error(f"the array has no `{name}`", remedy)
    if (array := np.asarray(values)).shape != (length,):
        raise error(f"`{name}` has the shape {array.shape}, but the array has {length} {side}s", remedy)
    return array


def write_input(data: object, stem: Path) -> dict[str, object]:
    """Writes what is in memory to files that start with `stem`, and gives what a workflow has on the port."""
    if isinstance(data, np.ndarray):
        data = series(data)
    main, options, tables = (data.main, data.options, data.spectra) if isinstance(data, Data) else (data, {}, ())
    written = dict(options)
    if isinstance(main, pd.DataFrame):
        written = {key: main.attrs[key] for key in ("time_unit", "log_base") if key in main.attrs} | written
        if tables:
            files = [write_table(each, f"{stem}-{name}") for name, each in enumerate(tables, 1)]
            main = main.assign(file=[Path(file).name for file in files])
    for key in ("samples", "features", "compounds"):
        if written.get(key) is not None:
            written[key] = write_table(written[key], f"{stem}-{key}")
    return written | {"path": write_table(main, str(stem))}


def write_table(data: object, stem: str) -> str:
    if isinstance(data, str) and data.startswith(("builtin:", "model:")):
        return data
    if isinstance(data, str | os.PathLike):
        return str(Path(data).expanduser().absolute())
    if not isinstance(data, pd.DataFrame):
        remedy = "give a pandas frame, a NumPy array, a path or the result of a step"
        raise error(f"`{Path(stem).name}` is a {type(data).__module__}.{type(data).__name__}", remedy)
    if data.columns.nlevels > 1:
        raise error(f"`{Path(stem).name}` has several rows of headings", "give each column one name")
    # Unnamed whole numbers only count the rows. Any other index says what they are.
    is_count = data.index.names == [None] and pd.api.types.is_integer_dtype(data.index)
    is_repeat = all(name is not None and name in data for name in data.index.names)
    frame = data.reset_index(drop=is_count or is_repeat, allow_duplicates=True)
    if data.index.names == [None] and not is_count:
        frame.columns = pd.Index(["", *data.columns])
    for position, dtype in enumerate(frame.dtypes):
        if pd.api.types.is_timedelta64_dtype(dtype):
            hours = pd.to_timedelta(frame.iloc[:, position]) / pd.Timedelta(hours=1)
            frame.isetitem(position, hours.map("{} h".format, na_action="ignore").to_numpy())
    frame.to_csv(f"{stem}.csv", index=False)
    return f"{stem}.csv"


def as_json(value: object) -> str:
    """JSON is YAML too, so a workflow can hold it."""

    def plain(other: object) -> object:
        if isinstance(other, np.ndarray | np.generic | pd.Series | pd.Index):
            return other.tolist()
        if isinstance(other, os.PathLike):
            return os.fspath(other)
        if isinstance(other, Mapping):
            return dict(other)
        if isinstance(other, range):
            return list(other)
        raise error(f"a parameter is a {type(other).__name__}", "give a number, a text, a list or a dict")

    return json.dumps(value, default=plain, ensure_ascii=False)
