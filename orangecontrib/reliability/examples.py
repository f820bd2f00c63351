"""The workflows that Orange lists under Help > Example Workflows."""

from pathlib import Path


def workflows() -> list[str]:
    """Their paths, in an installed package or else in a checkout."""
    here = Path(__file__).resolve().parent
    folders = (here / "tutorials", here.parents[1] / "tutorials")
    return next((found for f in folders if (found := sorted(map(str, f.glob("*.ows"))))), [])
