"""How a result is shown by a layer above it, which it does not import.

As with pandas' plotting backends, the module that draws is named here and loaded on first use.
"""

from pkgutil import resolve_name
from typing import Any

BACKEND = "ai_economist_lab.reports.backend"


def view(name: str, result: object, *options: object) -> Any:
    """What the backend's function `name` makes of `result`."""
    return resolve_name(f"{BACKEND}:{name}")(result, *options)
