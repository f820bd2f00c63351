"""Build the manual, and each translation in a folder within it: `build.py TARGET [OPTIONS]`."""

import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

DOC = Path(__file__).parent

if __name__ == "__main__":
    target = Path(sys.argv[1])
    sources = {"en": (DOC, target)} | {p.name: (p, target / p.name) for p in DOC.glob("??/")}
    for code, (source, folder) in sources.items():
        with tempfile.TemporaryDirectory() as cache:
            options = ["-q", "-d", cache, "-c", str(DOC), "-D", f"language={code}", *sys.argv[2:]]
            if status := build_main([*options, str(source), str(folder)]):
                sys.exit(status)
