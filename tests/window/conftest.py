import subprocess

import pytest
from AnyQt.QtTest import QTest

from harness.canvas import application
from tests.widgets.conftest import make  # noqa: F401


@pytest.fixture(scope="session", autouse=True)
def window_manager():
    """Without one, no window gets the keyboard."""
    application()
    manager = subprocess.Popen(["openbox", "--sm-disable"], stderr=subprocess.DEVNULL)
    QTest.qWait(1000)
    yield
    manager.terminate()
    manager.wait()
