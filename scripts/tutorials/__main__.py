"""Write the tutorials: `python -m scripts.tutorials`. With `papers`, the blank papers too."""

import sys
from pathlib import Path

import harness.offscreen  # noqa: F401

# isort: split
from harness.canvas import application
from orangecontrib.reliability.engine.i18n import languages
from orangecontrib.reliability.ui.blank_paper import PAPERS, write_paper

from .course import folder_of, speaking, write_course

FOLDER = Path(__file__).resolve().parents[2] / "tutorials"

write_course(FOLDER)
for code in languages() if "papers" in sys.argv else ():
    application()
    with speaking(code):
        for kind in PAPERS:
            write_paper(folder_of(FOLDER, code) / f"{kind}-paper.pdf", kind)
