"""The files of one run. They are checked against its record, since a later run may use the same folder."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _native
from ._problems import MetaboloomError, Problem, error

# A part of `run.json`, which schemas/run.schema.json describes.
Record = dict[str, Any]


@dataclass(frozen=True)
class File:
    content: bytes
    # Whether a `'` was put before each text that a spreadsheet would take for a formula.
    is_escaped: bool = False


class Folder:
    def __init__(self, path: Path, cache: Path | None, scratch: object = None) -> None:
        """`scratch` is a temporary folder that must live as long as these results do."""
        self.path, self.scratch = path.absolute(), scratch
        try:
            self.record: Record = json.loads(_native.record(self.path))
        except ValueError as failure:
            raise MetaboloomError([Problem(**json.loads(str(failure)))]) from None
        self.cache = (cache or Path(self.record["workflow"]["working_folder"], "cache")).absolute()
        self.tasks: list[Record] = self.record["tasks"] + self.record.get("kept", [])
        self.published: dict[str, Record] = self.record.get("published", {})
        self.copies: dict[str, list[str]] = {}
        for task in self.tasks:
            for output in task["outputs"]:
                for part in output["parts"] if output["path"] else []:
                    self.copies.setdefault(part["blake3"], []).append(output["path"] + part["suffix"])
        # No cache holds the figures, so they are read while they are sure to be this run's.
        drawn = (
            (name, self.copy(name, entry["blake3"])) for name, entry in self.published.items() if entry.get("is_figure")
        )
        self.figures = {name: content.decode() for name, content in drawn if content is not None}

    def copy(self, name: str, digest: str) -> bytes | None:
        try:
            content = (self.path / name).read_bytes()
        except OSError:
            return None
        return content if _native.digest(content) == digest else None

    def find(self, part: Record) -> File | None:
        digest = part["blake3"]
        for name in self.copies.get(digest, []):
            published = self.published.get(name, {})
            is_escaped = published.get("object") == digest
            if (content := self.copy(name, published["blake3"] if is_escaped else digest)) is not None:
                return File(content, is_escaped)
        content = _native.cached(self.cache, digest, part["size"])
        return None if content is None else File(content)

    def read(self, output: Record, suffix: str | None = None) -> File:
        """One file of an output; by default its main one."""
        part = next(part for part in output["parts"] if suffix in (None, part["suffix"]))
        if (file := self.find(part)) is None:
            raise error(
                f"{self.path / (output['path'] + part['suffix'])} was changed or removed since this run",
                "run the workflow again; or, if it has run since, load its results again",
            )
        return file
