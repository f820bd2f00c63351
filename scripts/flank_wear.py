"""Simulate the sample "Flank wear": `python -m scripts.flank_wear`.

Six tools run at each of three speeds. Their wear grows in a line from 0.05 mm, and reaches 0.3 mm
at a life that follows Taylor's law. Most are not run that far.
"""

import numpy as np
import pandas as pd

from orangecontrib.reliability.datasets import SAMPLES

TAYLOR_N = 0.25
BETA = 6
#: By speed in m/min, the minutes between readings.
STEPS = {180: 4, 220: 2, 260: 1}


def eta_at(speed):
    return 20 * (220 / speed) ** (1 / TAYLOR_N)


def as_text():
    rng = np.random.default_rng(2)
    rows = []
    for tool, speed in enumerate(np.repeat(list(STEPS), 6), 1):
        life = eta_at(speed) * rng.weibull(BETA)
        for age in STEPS[speed] * np.arange(1, 8):
            wear = 0.05 + 0.25 * age / life + rng.normal(0, 0.004)
            rows.append((f"T{tool}", speed, age, round(wear, 3)))
    table = pd.DataFrame(rows, columns=["tool", "Vc (m/min)", "t (min)", "VB (mm)"])
    return table.to_csv(index=False, lineterminator="\n")


if __name__ == "__main__":
    SAMPLES["flank_wear"].path.write_text(as_text(), "utf-8")
