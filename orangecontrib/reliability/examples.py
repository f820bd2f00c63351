"""The workflows that Orange lists under Help > Example Workflows."""

from pathlib import Path

from .engine.i18n import language
from .ui.language import use_chosen_language


def workflows() -> list[str]:
    """The tutorials and then the exercises, in the user's language."""
    use_chosen_language()
    here = Path(__file__).resolve().parent
    installed = here / "tutorials"
    folder = installed if any(installed.glob("*.ows")) else here.parents[1] / "tutorials"
    if (folder / language()).is_dir():
        folder /= language()
    return [
        str(path) for part in ("", "exercises") for path in sorted((folder / part).glob("*.ows"))
    ]
