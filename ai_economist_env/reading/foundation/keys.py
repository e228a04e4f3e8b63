"""A foreign config that is taken apart key by key, so that what is left over can be listed."""

import math
import re
import warnings
from collections.abc import Mapping
from typing import Any

from ai_economist_env.core.errors import InputError, ValidityWarning, unknown_name


class Keys:
    """One section of the config. `differences` is shared by all of them."""

    def __init__(
        self, values: Any, origin: str, path: str = "", differences: list[str] | None = None
    ) -> None:
        self.origin, self.path = origin, path
        self.differences = [] if differences is None else differences
        if not isinstance(values, Mapping | None):
            raise InputError(
                f"{origin}: {path[:-1]}: expected keys with values, not {values!r:.60}"
            )
        self._left = {str(key).strip().lower(): (key, x) for key, x in (values or {}).items()}
        self._sections: dict[str, Keys] = {}

    def __contains__(self, key: str) -> bool:
        return key.lower() in self._left or key in self._sections

    def take(self, key: str, default: Any = None) -> Any:
        value = self._left.pop(key.lower(), (key, None))[1]
        return default if value is None else value

    def section(self, key: str, values: Any = None) -> "Keys":
        """The section under `key`, or one of `values` by that name."""
        if key not in self._sections:
            values = self.take(key) if values is None else values
            self._sections[key] = Keys(values, self.origin, f"{self.path}{key}.", self.differences)
        return self._sections[key]

    def number(self, key: str, default: float, least: float = 0) -> Any:
        value = self.take(key, default)
        if isinstance(value, str) and re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
            value = float(value) if "." in value else int(value[:30])
        if (
            type(value) is bool
            or not isinstance(value, int | float)
            or not least <= value < math.inf
        ):
            raise self.error(key, f"must be a number from {least:g} up, not {value!r:.60}")
        return value

    def flag(self, key: str, default: bool) -> bool:
        value = self.take(key, default)
        if value not in (True, False):
            raise self.error(key, f"must be true or false, not {value!r:.60}")
        return bool(value)

    def word(self, key: str, *valid: str) -> str:
        """One of `valid`, whose first is the default."""
        value = str(self.take(key, valid[0])).lower()
        if value not in valid:
            raise self.error(key, unknown_name("value", value[:60], valid))
        return value

    def fixed(self, **ours: Any) -> None:
        """Take the keys that ask for what always holds here. Other values stay left over."""
        for key, value in ours.items():
            if self._left.get(key, (key, value))[1] == value:
                self.take(key)

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.origin}: {self.path}{key}: {problem}")

    def left_out(self) -> list[str]:
        """The keys that nobody took, and that have a value."""
        own = [f"{self.path}{key}" for key, x in self._left.values() if x not in (None, "", {}, [])]
        return [*(key for each in self._sections.values() for key in each.left_out()), *own]

    def report(self, read_as: str) -> None:
        parts = [f"{self.origin} is a config of Foundation's, and was read as {read_as}"]
        parts[0] += ", with Foundation's defaults for absent keys"
        if self.differences:
            parts.append(f"What differs: {'; '.join(self.differences)}")
        if left := self.left_out():
            parts.append(f"Keys left out for having no counterpart in {read_as}: {', '.join(left)}")
        else:
            parts.append("Keys left out for having no counterpart: none")
        warnings.warn(". ".join(parts), ValidityWarning, stacklevel=4)
