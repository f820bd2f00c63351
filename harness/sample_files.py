"""The sample data, as people would have saved them."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd

from orangecontrib.reliability.datasets import FOLDER


def frame(name):
    return pd.read_csv(FOLDER / f"{name}.csv")


FURNACE = frame("billet_furnace")


def french(value):
    return "" if np.isnan(value) else f"{value:,.2f}".replace(",", "\u00a0").replace(".", ",")


def furnace_rows():
    rows = [["Historique des arrêts"], [], ["Date", "Élément", "TTR (h)", "TBF (h)"]]
    for day, part, ttr, tbf in FURNACE.itertuples(index=False):
        rows.append([dt.date.fromisoformat(day), part, ttr, None if np.isnan(tbf) else tbf])
    return rows


def french_log():
    lines = ["Historique des arrêts;;;", ";;;", "Date;Élément;TTR (h);TBF (h)"]
    lines += [
        f"{d:%d/%m/%Y};{part};{french(ttr)};{french(tbf or np.nan)}"
        for d, part, ttr, tbf in furnace_rows()[3:]
    ]
    return "\r\n".join(
        [*lines, f"Total;;{french(FURNACE.ttr.sum())};{french(FURNACE.tbf.sum())}", ""]
    )


def write_xlsx(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)
    return path
