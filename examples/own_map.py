"""A map generator of your own: wood around a lake, and stone far from it.

ai-economist train quick --out runs/lake --set economy.world.layout=examples.own_map:lake
"""

import numpy as np

from ai_economist_env import parallel_env


def lake(height: int, width: int, rng: np.random.Generator) -> list[str]:
    down, across = np.meshgrid(np.linspace(-1, 1, height), np.linspace(-1, 1, width), indexing="ij")
    distance, draw = np.hypot(down, across), rng.random((height, width))
    cells = np.select(
        [distance < 0.35, (distance < 0.55) & (draw < 0.25), (distance > 1) & (draw < 0.12)],
        ["@", "W", "S"],
        default=".",
    )
    return ["".join(row) for row in cells]


if __name__ == "__main__":
    env = parallel_env(world={"layout": lake, "size": (21, 31), "seed": 3}, render_mode="ansi")
    env.reset(seed=0)
    print(env.render())
