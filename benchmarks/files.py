"""Reading large files."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import best_time, compare, duration, peak_megabytes, report
from orangecontrib.reliability import engine as rel


def frame(rows):
    rng = np.random.default_rng(0)
    lives = np.round(1000 * rng.weibull(1.5, rows), 2)
    return pd.DataFrame(
        {
            "hours": lives,
            "failed": rng.integers(0, 2, rows),
            "part": rng.choice(["pump", "seal", "valve"], rows),
        }
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        path, figures = Path(folder, "lives.csv"), []
        for rows in (1_000_000, 2_000_000):
            frame(rows).to_csv(path, index=False)
            ours, seconds = best_time(lambda: rel.read_table(path))
            theirs, reference = best_time(lambda: pd.read_csv(path))
            pd.testing.assert_frame_equal(ours, theirs, check_dtype=False)
            compare(f"Clean CSV, {rows:,} rows", seconds, "pandas", reference, 1 / 3)
            figures.append((seconds, peak_megabytes(lambda: rel.read_table(path))))
        (t1, m1), (t2, m2) = figures
        report(
            "Twice the rows",
            f"{t2 / t1:.2f} times the time, {m1:.0f} to {m2:.0f} MB",
            "about 2",
            max(t2 / t1, m2 / m1) < 2.6,
        )
        french = frame(1_000_000)
        french["hours"] = [
            f"{v:,.2f}".replace(",", "\u00a0").replace(".", ",") for v in french.hours
        ]
        french.to_csv(path, index=False, sep=";", encoding="cp1252")
        _, seconds = best_time(lambda: rel.read_table(path))
        print(f"       French CSV with thousands marks, 1,000,000 rows: {duration(seconds)}")
