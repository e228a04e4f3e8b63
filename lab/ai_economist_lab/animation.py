"""An episode as a GIF."""

from pathlib import Path

import numpy as np
from PIL import Image

from ai_economist_env.core.economy import Economy
from ai_economist_env.reading.writing import atomic_path

_MOST_FRAMES, _MOST_PIXELS = 200, 100_000_000
_FRAME_MS, _LAST_FRAME_MS = 70, 1500


class Animation:
    """Call it with the world at the start and after each of `length` steps."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._steps: set[int] = set()
        self._frames: list[Image.Image] = []

    def __call__(self, worlds: Economy) -> None:
        if self._frames and int(worlds.clock["step"][0]) not in self._steps:
            return
        image = Image.fromarray(worlds.render("rgb_array"))
        if not self._frames:
            frames = min(_MOST_FRAMES, _MOST_PIXELS // (image.width * image.height))
            self._steps = set(np.linspace(0, self._length, frames + 1).round().astype(int).tolist())
        self._frames.append(image.quantize(32, Image.Quantize.FASTOCTREE))

    def save(self, path: Path) -> None:
        first, *rest = self._frames
        durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
        with atomic_path(path) as scratch:
            timing = durations if rest else _LAST_FRAME_MS
            first.save(scratch, save_all=True, append_images=rest, duration=timing, loop=0)
