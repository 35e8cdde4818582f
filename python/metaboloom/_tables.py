"""Result tables as data frames, with what is known of their samples and features."""

import io
from typing import Any

import pandas as pd

from ._folder import File

# Names stay text even if they look like numbers, as `007` does.
NAMES = ("sample", "experiment", "condition", "subject", "feature", "compound", "source", "target", "neighbour")
ESCAPED = r"^'('*[=+@-])"
# Before 3.1, pandas would get the last digit of some numbers wrong.
IS_OLD_PANDAS = [int(number) for number in pd.__version__.split(".")[:2]] < [3, 1]
EXACT: dict[str, Any] = {"float_precision": "round_trip"} if IS_OLD_PANDAS else {}


def parse(file: File, separator: str = ",") -> pd.DataFrame:
    frame: pd.DataFrame = pd.read_csv(
        io.BytesIO(file.content),
        sep=separator,
        dtype=dict.fromkeys(NAMES, str),
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
        **EXACT,
    )
    if file.is_escaped:
        frame.columns = frame.columns.str.replace(ESCAPED, r"\1", regex=True)
        frame = frame.replace(ESCAPED, r"\1", regex=True)
    return frame


def with_features(frame: pd.DataFrame, features: pd.DataFrame) -> pd.DataFrame:
    return joined(frame, features, ["feature"])


def with_samples(frame: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """Rows that are not samples, such as whole curves, get the columns that are constant in each experiment."""
    if "sample" in frame:
        return joined(frame, samples, ["sample"])
    if "time" in frame and "experiment" in frame:
        keys = ["experiment", "time"]
        frame, samples = frame.astype({"time": float}), samples.astype({"time": float})
        points = frame[keys].drop_duplicates()
        if len(points.merge(samples[keys])) == len(points):
            return joined(frame, samples, keys)
    counts = samples.groupby("experiment").nunique(dropna=False)
    constant = [name for name in counts if name not in ("sample", "time") and (counts[name] == 1).all()]
    return joined(frame, samples[["experiment", *constant]], ["experiment"])


def joined(frame: pd.DataFrame, more: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The frame keeps its rows, in order, and its own column wherever both have one."""
    added = [name for name in more.columns if name not in frame]
    if not added or any(key not in frame for key in keys):
        return frame
    return frame.merge(more[keys + added].drop_duplicates(keys), on=keys, how="left")
