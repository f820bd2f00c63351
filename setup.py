"""Packaging of Orange3-Reliability. Tool settings are in pyproject.toml."""

import subprocess
import sys
from pathlib import Path

from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from setuptools import find_namespace_packages, setup
from setuptools.command.build_py import build_py

PACKAGE = "orangecontrib.reliability"
TESTING = ["babel", "hypothesis", "mpmath", "openpyxl", "pytest", "pytest-xdist"]


class WithHelpAndLanguages(build_py):
    """Also compiles the catalogues, and builds the manual where F1 finds it with no network."""

    def run(self):
        super().run()
        source = Path(*PACKAGE.split("."))
        target = Path("." if self.editable_mode else self.build_lib) / source
        for path in source.glob("locale/*/*/*.po"):
            compiled = target / path.relative_to(source).with_suffix(".mo")
            compiled.parent.mkdir(parents=True, exist_ok=True)
            with path.open("rb") as text, compiled.open("wb") as binary:
                write_mo(binary, read_po(text))
        if subprocess.run([sys.executable, "doc/build.py", str(target / "help")]).returncode:
            self.warn("The manual could not be built, so F1 will find no page.")


setup(
    cmdclass={"build_py": WithHelpAndLanguages},
    name="Orange3-Reliability",
    version="0.1.0",
    description="Reliability engineering for Orange: life data, maintenance and systems",
    long_description=Path(__file__).with_name("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="GPL-3.0-or-later",
    keywords=["orange3 add-on", "reliability", "weibull", "maintenance", "fiabilité"],
    classifiers=[
        "Programming Language :: Python :: 3",
        "Intended Audience :: Education",
        "Intended Audience :: Manufacturing",
        "Topic :: Scientific/Engineering",
    ],
    python_requires=">=3.11",
    packages=[
        *find_namespace_packages(
            include=[f"{PACKAGE}*"], exclude=["*.help*", "*.locale*", "*__pycache__*"]
        ),
        f"{PACKAGE}.tutorials",
    ],
    package_dir={f"{PACKAGE}.tutorials": "tutorials"},
    package_data={
        f"{PACKAGE}.datasets": ["*.csv"],
        f"{PACKAGE}.tutorials": ["**/*.ows", "**/*.csv", "**/*.pdf", "**/*.md"],
        f"{PACKAGE}.widgets": ["icons/*.svg"],
    },
    install_requires=[
        "Orange3>=3.40",
        "AnyQt>=0.2",
        "chardet>=5.2",
        "numpy>=2.1",
        "numba>=0.61",
        # The last release with a wheel for Intel Macs is 0.62.1.
        "numba<0.63; sys_platform == 'darwin' and platform_machine == 'x86_64'",
        "oxidd>=0.13",
        "pandas>=2.2",
        "pyqtgraph>=0.13.7",
        "python-calamine>=0.4",
        "scipy>=1.13",
        "tzdata",
        "xlrd>=2",
        "xlsxwriter>=3.1",
    ],
    extras_require={
        "qt6": ["PyQt6", "PyQt6-WebEngine"],
        "qt5": ["PyQt5", "PyQtWebEngine"],
        "test": TESTING,
        "dev": [
            *TESTING,
            "build",
            "import-linter",
            "mypy",
            "myst-parser",
            "ruff",
            "sphinx>=7.4",
            "ziamath",
        ],
        "bench": [
            "dask[distributed]",
            "lifelines",
            "reliability",
            "repyability",
            "simpy",
            "surpyval",
        ],
    },
    entry_points={
        "orange3.addon": [f"reliability = {PACKAGE}"],
        "orange.widgets": [f"Reliability = {PACKAGE}.widgets"],
        "orange.canvas.help": [f"html-index = {PACKAGE}.widgets:WIDGET_HELP_PATH"],
        "orange.canvas.drophandler": [
            f"Lifetime Data = {PACKAGE}.widgets.owlifetimedata:DropHandler",
            f"Maintenance Log = {PACKAGE}.widgets.owmaintenancelog:DropHandler",
        ],
        "orange.widgets.tutorials": [f"reliability = {PACKAGE}.examples:workflows"],
    },
)
