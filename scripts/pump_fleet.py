"""Simulate the sample "Pump fleet": `python -m scripts.pump_fleet`.

Twelve pumps have three parts each. Seals and bearings wear, and couplings fail at random. Seals
are changed at 400 days, bearings never on plan, and each pump is inspected twice a year.
"""

import numpy as np
import pandas as pd

from orangecontrib.reliability.datasets import SAMPLES

#: By part: the Weibull β, and η in days; a failure's median hours and cost; and what is written.
PARTS = {
    "Seal": (2.6, 330, 7, 2400, "Seal leaking"),
    "Bearing": (3.2, 560, 14, 5200, "Bearing noisy and hot"),
    "Coupling": (1.0, 900, 4, 1100, "Coupling broken"),
}
SEAL_INTERVAL = 400
FIRST_DAY, LAST_DAY = pd.Timestamp("2021-01-01"), pd.Timestamp("2024-12-31")
COMMISSIONED = [FIRST_DAY] * 10 + [pd.Timestamp("2022-06-01"), pd.Timestamp("2023-03-01")]


def orders_of(rng, since):
    """Yield the start, hours, part, code, description and cost of each order on one pump."""
    for part, (beta, eta, hours, cost, text) in PARTS.items():
        now = since
        while True:
            life = eta * rng.weibull(beta)
            planned = part == "Seal" and life > SEAL_INTERVAL
            now += pd.Timedelta(days=SEAL_INTERVAL if planned else life).round("15min")
            if now > LAST_DAY:
                break
            down = 2.0 if planned else round(4 * hours * rng.lognormal(0, 0.5)) / 4
            if planned:
                yield now, down, part, "PM02", "Seal changed on schedule", 450
            else:
                yield now, down, part, "PM01", text, round(cost * rng.lognormal(0, 0.3), -1)
            now += pd.Timedelta(hours=down)
    for day in pd.date_range(
        since + pd.Timedelta(days=rng.integers(20, 170)), LAST_DAY, freq="182D"
    ):
        yield day + pd.Timedelta(hours=8), 1.0, "", "PM03", "Vibration round", 90


def simulated(seed=11):
    rng = np.random.default_rng(seed)
    rows = [
        (f"P-{101 + index}", since.date(), *order)
        for index, since in enumerate(COMMISSIONED)
        for order in orders_of(rng, since)
    ]
    columns = ["Start", "Downtime (h)", "Part", "Order type", "Description", "Cost"]
    log = pd.DataFrame(rows, columns=["Pump", "Commissioned", *columns]).sort_values("Start")
    log.insert(0, "Order", 40001 + np.arange(len(log)))
    return log.astype({"Cost": int})


def as_text():
    return simulated().to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n")


if __name__ == "__main__":
    SAMPLES["pump_fleet"].path.write_text(as_text(), "utf-8")
