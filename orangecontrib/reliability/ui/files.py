"""File dialogs, and an Outcome written as a workbook."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from AnyQt.QtWidgets import QFileDialog

from ..engine.arrays import Progress
from ..engine.i18n import label
from ..engine.tables.writing import write_workbook
from ..studies.outcome import Outcome
from .tasks import Job


def _folder(widget: Any, beside: str = "") -> str:
    if os.path.isdir(folder := os.path.dirname(beside)):
        return folder
    return widget.workflowEnv().get("basedir") or os.path.expanduser("~")


def ask_paths(widget: Any, title: str, filters: str) -> list[str]:
    """Ask for one or more files to open."""
    return QFileDialog.getOpenFileNames(widget, title, _folder(widget), filters)[0]


def ask_path(widget: Any, title: str, filters: str, suggestion: str = "", beside: str = "") -> str:
    """Ask for a file to open or, given a suggested name, to write. "" if the user declines."""
    folder = _folder(widget, beside)
    if not suggestion:
        return QFileDialog.getOpenFileName(widget, title, folder, filters)[0]
    suggested = os.path.join(folder, suggestion)
    path = QFileDialog.getSaveFileName(widget, title, suggested, filters)[0]
    completed = path + Path(suggestion).suffix
    if path and not Path(path).suffix and not os.path.exists(completed):
        return completed
    return path


def workbook_job(outcome: Outcome, path: str) -> Job:
    """The job that writes every table of an Outcome, and its facts, in the user's language."""
    listings = outcome.listings()
    facts = outcome.facts()

    def export(progress: Progress) -> Outcome:
        tables = {label(title): listing.titled() for title, listing in listings.items()}
        write_workbook(path, tables, facts, progress)
        return Outcome()

    return export
