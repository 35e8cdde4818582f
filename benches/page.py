"""Figures as Markdown, and their places in docs/performance.md."""

import sys
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from pathlib import Path

from measure import Cost

NOT_INSTALLED = "Not installed"


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str = ""
    tenfold: str = ""


def comparison(tenfold: str, rows: Iterable[Row]) -> str:
    """The usual table. `tenfold` says what there is ten times as much of."""
    return table(["Work", "Metaboloom", "Peer", f"Ten times the {tenfold}"], map(astuple, rows))


def table(headings: list[str], rows: Iterable[Iterable[str]]) -> str:
    """Leaves out the columns that are empty."""
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    lines = ["|" + "|".join(f" {cell} " if cell else " " for cell in row) + "|" for row in zip(*columns, strict=True)]
    return "\n".join([lines[0], "|---" * len(columns) + "|", *lines[1:]])


def number(value: float) -> str:
    """To two digits, or to a whole number if it has more."""
    return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"


def seconds(value: float) -> str:
    return f"{number(value)} s"


def cost(spent: Cost | None) -> str:
    if spent is None:
        return NOT_INSTALLED
    return f"{seconds(spent.wall)}, {number(spent.cpu)} CPU s, {spent.memory:,.0f} MB"


def stated(text: str) -> str:
    """Marks a baseline that this run did not measure."""
    return f"*Stated:* {text}"


def write(path: Path, section: str, text: str) -> None:
    """Replaces what stands between a section's markers."""
    start, end = f"<!-- {section} -->\n", f"<!-- end of {section} -->"
    before, _, rest = path.read_text().partition(start)
    _, has_end, after = rest.partition(end)
    if not has_end:
        sys.exit(f"{path} has no markers for {section}")
    path.write_text(f"{before}{start}{text}\n{end}{after}")
