"""`python -m benchmarks [name...]` runs the benchmarks, or those named."""

import importlib
import os
import sys
import tempfile

NAMES = [
    "life_data",
    "regression",
    "files",
    "logs",
    "maintenance",
    "systems",
    "nets",
    "screen",
    "stopping",
]

if __name__ == "__main__":
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as home:  # the user's own Orange settings are left alone
        os.environ |= {f"XDG_{kind}_HOME": home for kind in ("CONFIG", "DATA", "CACHE")}
        for name in sys.argv[1:] or NAMES:
            importlib.import_module(f"benchmarks.{name}").main()
