"""Column roles that are guessed unless the user has set them."""

from collections.abc import Mapping


def resolved(chosen: Mapping[str, str], guessed: Mapping[str, str]) -> dict[str, str]:
    """The column of each role that has one. A choice of "" means none, and takes no guess."""
    free = {role: name for role, name in guessed.items() if name not in chosen.values()}
    return {role: name for role, name in (free | dict(chosen)).items() if name}
