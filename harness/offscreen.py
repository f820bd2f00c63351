"""Import this before Qt: it gives Orange scratch settings, and no screen unless REAL_WINDOW."""

import os
import tempfile

# Qt and Orange read these on import. The user's own Orange settings are left alone.
_HOME = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
for _kind in ("CONFIG", "DATA", "CACHE"):
    os.environ[f"XDG_{_kind}_HOME"] = os.path.join(_HOME.name, _kind.lower())
os.environ["QT_QPA_PLATFORM"] = "xcb" if os.environ.get("REAL_WINDOW") else "offscreen"
os.environ["QTWEBENGINE_DISABLE_SANDBOX"] = "1"  # Orange's report window, when run as root
os.environ["LANGUAGE"] = os.environ.get("SHOWN_IN", "en")  # whatever the system speaks
