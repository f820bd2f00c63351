"""Print the Markdown tables of doc/validation.md: all, or those whose names start as given."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from . import ahead, lives, nets, trends

STUDIES = {study.name: study for part in (lives, trends, ahead, nets) for study in part.STUDIES}


def column_of(name, column):
    warnings.simplefilter("ignore")
    study = STUDIES[name]
    hits = study.hits(study.columns[column], study.seeds(column))
    enough = {row: found for row, found in hits.items() if len(found) > study.samples / 2}
    return {row: round(100 * np.mean(found), 1) for row, found in enough.items()}


def cell(share, aim):
    if share is None:
        return "–"
    return f"{share}" if aim.low <= share <= aim.high else f"**{share}**"


def show(study, columns):
    print(f"\n{study.name}: {study.samples} samples\n")
    print(f"| {study.aim.title} | {' | '.join(study.columns)} |")
    print(f"|---|{'---:|' * len(columns)}")
    for row in dict.fromkeys(row for c in sorted(columns, key=len, reverse=True) for row in c):
        print(f"| {row} | {' | '.join(cell(c.get(row), study.aim) for c in columns)} |", flush=True)


if __name__ == "__main__":
    wanted = [s for name, s in STUDIES.items() if name.startswith(tuple(sys.argv[1:]) or "")]
    with ProcessPoolExecutor() as pool:
        started = [[pool.submit(column_of, s.name, column) for column in s.columns] for s in wanted]
        for study, futures in zip(wanted, started, strict=True):
            show(study, [future.result() for future in futures])
