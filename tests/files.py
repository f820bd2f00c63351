"""Files as people save them, made from the sample data."""

import datetime as dt
import zipfile

import scipy.io

from harness.sample_files import french, french_log, furnace_rows, write_xlsx
from tests.data import A_FAILED, A_TIMES, frame

TOOLS = frame("cutting_tools").minutes.tolist()


def write_ods(path, rows):
    def cell(value):
        if isinstance(value, str):
            return (
                "<table:table-cell "
                f'office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
            )
        kind, key = ("date", "date-value") if isinstance(value, dt.date) else ("float", "value")
        return (
            "<table:table-cell/>"
            if value is None
            else f'<table:table-cell office:value-type="{kind}" office:{key}="{value}"/>'
        )

    body = "".join(
        f"<table:table-row>{''.join(map(cell, row or [None]))}</table:table-row>" for row in rows
    )
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            (
                f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table "
                f'table:name="Log">{body}</table:table></office:spreadsheet></office:body></office:document-content>'
            ),
        )


def write_all(folder):
    """Return the paths by name."""
    states = [("Suspension", "suspension "), ("Défaillance", "DÉFAILLANCE")]
    blocks = ["\t".join(f"{i + 1}\t{TOOLS[i]}" for i in range(r, 29, 10)) for r in range(10)]
    classes = frame("microwaves")
    texts = {
        "column.txt": "\r\n".join(map(french, TOOLS)),
        "line.txt": " ; ".join(map(french, TOOLS)),
        "blocks.txt": "\n".join(["\t".join(["N\tT (min)"] * 3), *blocks]),
        "plus.txt": "\n".join(
            f"{t}{'' if f else '+'}" for t, f in zip(A_TIMES, A_FAILED, strict=True)
        ),
        "states.csv": "Heures;État\n"
        + "\n".join(f"{t};{states[f][t % 2]}" for t, f in zip(A_TIMES, A_FAILED, strict=True)),
        "classes.csv": "Intervalle\tDéfaillants\n"
        + "\n".join(f"]{a} ; {b}]\t{n}" for a, b, n, _ in classes.values),
        "stoppages.csv": (
            "Machine;Début;Fin;Durée\nP1;05/01/2024 04:00;06/01/2024 10:00;30:00\n"
            "P1;06/01/2024 00:00;07/01/2024 06:00;30:00\nP1;17/01/2024 16:00;18/01/2024 "
            "02:00;10:00\n"
            "P1;10/02/2024 20:00;;\n"
        ),
    }
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())
    (folder / "log.csv").write_bytes(french_log().encode("cp1252"))
    write_xlsx(folder / "log.xlsx", Notes=[["Read me"]], Log=furnace_rows())
    write_ods(folder / "log.ods", furnace_rows())
    scipy.io.savemat(folder / "lives.mat", {"n": 29, "T": TOOLS, "pairs": [[1, 2], [3, 4], [5, 6]]})
    return {path.name: path for path in folder.iterdir()}
