"""The progress bar of a Python call that was given no `on_progress`."""

import sys
from typing import Any

QUIET_SECONDS, _REDRAW_SECONDS = 2.0, 0.2


class LateBar:
    """Shows a stage and its share done, once the call has lasted a while. It goes when dropped."""

    def __init__(self) -> None:
        from tqdm import tqdm  # its plain bar needs no widgets in a notebook

        layout = "{desc} {percentage:3.0f}%|{bar:24}| {elapsed}"
        self._bar: Any = tqdm(
            total=1,
            bar_format=layout,
            delay=QUIET_SECONDS,
            leave=False,
            miniters=0,
            mininterval=_REDRAW_SECONDS,
        )

    def __call__(self, doing: str, share: float | None) -> None:
        self._bar.set_description_str(doing, refresh=False)
        self._bar.update(min(share or 0, 1) - self._bar.n)


def bar_if_watched() -> LateBar | None:
    """A bar in a terminal or a notebook, and none in a log."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    watched = hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())
    return LateBar() if watched else None
