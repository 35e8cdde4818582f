"""Simulates the batch cultures of culture.csv."""

import math
import random
from pathlib import Path

# The growth rate, and the specific rates of glucose and acetate.
STRAINS = {"wild type": (0.6, -9.0, 4.0), "mutant": (0.4, -7.0, 5.5)}
FIRST_BIOMASS, FIRST_GLUCOSE = 0.03, 15.0

noise = random.Random(1)
with open(Path(__file__).parent / "culture.csv", "w") as out:
    print("experiment,condition,time,feature,value,unit", file=out)
    for strain, rates in STRAINS.items():
        for replicate in (1, 2, 3):
            rate, uptake, secretion = (each * noise.gauss(1, 0.02) for each in rates)
            lag, most = noise.uniform(1, 2), FIRST_GLUCOSE * rate / -uptake
            for time in (step / 2 for step in range(28)):
                grown = min(most, FIRST_BIOMASS * math.expm1(rate * max(0, time - lag)))
                values = {"X": (FIRST_BIOMASS + grown) * noise.gauss(1, 0.02)}
                if time % 1:
                    levels = {"glucose": FIRST_GLUCOSE + uptake / rate * grown, "acetate": secretion / rate * grown}
                    values = {name: level + noise.gauss(0, 0.08) for name, level in levels.items()}
                for name, value in values.items():
                    unit = "g/l" if name == "X" else "mM"
                    print(f"{strain} {replicate},{strain},{time},{name},{value:.4f},{unit}", file=out)
