"""Whole iCARH fits of 22 subjects at 7 times, with the default four chains."""

import page
from bench import Bench, Run
from page import Row


def section(bench: Bench) -> str:
    usual = fit(bench, "features: 40, pathways: 11")
    large = fit(bench, "features: 400, pathways: 60, membership: 0.03")
    bench.goal("10 CPU s", usual.cost.cpu <= 10)
    rows = [
        Row(
            "40 features in 11 pathways",
            page.cost(usual.cost),
            page.stated("the package, in Stan, about an hour"),
        ),
        large_row(bench, large, members=12),
    ]
    return page.comparison("features", rows)


def dense(bench: Bench) -> str:
    large = fit(bench, "features: 400, pathways: 60, membership: 0.3")
    return page.comparison("features", [large_row(bench, large, members=120)])


def large_row(bench: Bench, run: Run, members: int) -> Row:
    bench.goal("10 CPU min, 1 GB", run.cost.cpu <= 600 and run.cost.memory <= 1000)
    work = f"400 features in 60 pathways of about {members} members"
    return Row(work, page.cost(run.cost))


def fit(bench: Bench, size: str) -> Run:
    study = bench.simulated(f"study: icarh, {size}")
    ports = f"from: {study}/series.csv, omic: {study}/omic.csv, dose: {study}/dose.csv, pathways: {study}/distances.csv"
    return bench.run(f"fit: {{uses: icarh, {ports}, control: control}}")
