import logging
import sys

import pytest

from harness.workflows import widget_class
from tests.widgets.cases import CASES
from tests.widgets.driver import Driver

# A widget keeps the name that it had on import, and some tests change the language.
for _name in CASES:
    widget_class(_name)


@pytest.fixture
def make(monkeypatch, caplog):
    """Creates widgets. The test fails if one raises in a slot, or fails unexpectedly in a job."""
    raised, drivers = [], []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: raised.append(error))

    def create(name, **settings):
        drivers.append(Driver(name, **settings))
        return drivers[-1]

    yield create
    for driver in drivers:
        driver.close()
    raised += [
        r.exc_info[1]
        for r in caplog.get_records("call")
        if r.levelno >= logging.ERROR and r.exc_info
    ]
    if raised:
        raise raised[0]


@pytest.fixture
def answer(monkeypatch):
    """Sets the path that the next file dialog returns."""
    from AnyQt.QtWidgets import QFileDialog

    def set_path(path, *more):
        paths = [str(one) for one in (path, *more)]
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (paths, ""))
        for dialog in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, dialog, lambda *_: (str(path), ""))

    return set_path
