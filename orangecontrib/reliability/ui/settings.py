"""Settings that are saved as plain values, and never lost for being damaged or too new."""

from __future__ import annotations

import json
import math
from typing import Any

from orangewidget.settings import Setting, SettingsHandler

from ..engine.i18n import Key

_VERSION = "__version__"


def saved(default: str | int | float | bool) -> Any:
    """A setting that belongs to its workflow. Anything structured is stored as JSON text."""
    return Setting(default, schema_only=True)


def to_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def texts_by_name(content: Any) -> dict[str, str]:
    """Check the JSON of a setting that holds a text for each of some names."""
    if not all(isinstance(text, str) for text in content.values()):
        raise TypeError
    return dict(content)


class KeepingHandler(SettingsHandler):
    """Sets aside what cannot be used, and writes it back unless the user has replaced it."""

    def initialize(self, instance: Any, data: Any = None) -> None:
        data = dict(data) if isinstance(data, dict) else {}
        version = data.get(_VERSION, 0)
        newer = not isinstance(version, int) or version > instance.settings_version
        instance.newer_settings = data if newer else None
        instance.damaged_settings = {}
        instance.is_fresh = not data
        data = {} if newer else data
        for name, value in list(data.items()):
            setting = self.known_settings.get(name)
            if setting is not None and setting.schema_only and not _is_like(value, setting.default):
                instance.damaged_settings[name] = data.pop(name)
        super().initialize(instance, data)

    def pack_data(self, widget: Any) -> dict[str, Any]:
        if widget.newer_settings:
            return widget.newer_settings
        packed = super().pack_data(widget) | widget.damaged_settings
        # Orange would pickle a key, for not being a bare str.
        return {name: str(v) if isinstance(v, Key) else v for name, v in packed.items()}


def _is_like(value: Any, default: Any) -> bool:
    if isinstance(default, float):
        return type(value) in (int, float) and math.isfinite(value)
    return default is None or type(value) is _saved_type(default)


def _saved_type(default: Any) -> type:
    return str if isinstance(default, Key) else type(default)
