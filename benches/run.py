#!/usr/bin/env python3
"""Measures the figures of docs/performance.md, ours and the peers', and prints its tables.

Peers are looked for on PATH. The exit status is 1 if a section fails or misses a goal. Needs Linux, GNU time and NumPy.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import analysis
import correlation
import curves
import extraction
import growth
import icarh
import kinetic
import momentum
import page
import quantify
import rate
import raw
import reading
import regression
import untargeted
from bench import RELEASE, REPOSITORY, Bench, Skipped, progress
from measure import Failed, foreign_cpu, hardware

import engine

Section = Callable[[Bench], str]

USUAL: dict[str, Section] = {
    "raw": raw.section,
    "analysis": analysis.paper_size,
    "quantify": quantify.section,
    "extraction": extraction.section,
    "curves": curves.section,
    "growth": growth.section,
    "regression": regression.section,
    "kinetic": kinetic.section,
    "bootstrap": kinetic.bootstrap,
    "rate": rate.section,
    "correlation": correlation.section,
    "clusters": correlation.clusters,
    "mummichog": untargeted.section,
    "icarh": icarh.section,
    "momentum": momentum.section,
    "reading": reading.section,
    "engine": engine.beside_peers,
}
SLOW: dict[str, Section] = {
    "raw-tenfold": raw.tenfold,
    "analysis-tenfold": analysis.tenfold,
    "clusters-tenfold": correlation.tenfold,
    "icarh-dense": icarh.dense,
    "engine-tenfold": engine.tenfold,
}
SECTIONS = USUAL | SLOW


def main() -> int:
    options = parse_options()
    print(hardware(), file=sys.stderr)
    has_failed = False
    for name in options.sections or USUAL:
        print(f"{name}:", file=sys.stderr)
        with tempfile.TemporaryDirectory(prefix="metaboloom-bench.", dir=options.folder) as root:
            bench = Bench(options.binary.resolve(), Path(root).resolve(), options.shared.resolve())
            try:
                text = measured(name, bench)
            except Skipped as reason:
                progress(f"skipped: {reason}")
                continue
            except Failed as reason:
                progress(f"FAILED: {reason}")
                has_failed = True
                continue
        print(f"\n{text}\n", flush=True)
        has_failed |= bool(bench.missed)
        if options.write:
            page.write(REPOSITORY / "docs/performance.md", name, text)
    return int(has_failed)


def measured(name: str, bench: Bench) -> str:
    """A section's tables, with the versions of its peers, and a caution if the machine was busy."""
    start, foreign = time.monotonic(), foreign_cpu()
    tables = SECTIONS[name](bench)
    load = max(0.0, foreign_cpu() - foreign) / (time.monotonic() - start)
    notes = [f"Peers: {', '.join(dict.fromkeys(bench.peers))}."] if bench.peers else []
    if load >= 0.1:
        notes.append(f"Other programs used {load:.1f} cores meanwhile.")
    return f"{tables}\n\n{' '.join(notes)}".strip()


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    names = f"by default all of {', '.join(USUAL)}; only if named: {', '.join(SLOW)}"
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=names)
    parser.add_argument("--binary", type=Path, default=RELEASE)
    parser.add_argument("--write", action="store_true", help="put the tables into docs/performance.md")
    parser.add_argument("--shared", type=Path, default=REPOSITORY.parent / "shared", help="the reference data")
    parser.add_argument("--folder", help="where to work, and so which file system to measure (default: TMPDIR)")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if not options.binary.is_file():
        parser.error(f"there is no {options.binary}; run `cargo build --release`, or give --binary")
    return options


if __name__ == "__main__":
    sys.exit(main())
