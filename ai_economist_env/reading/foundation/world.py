"""Foundation's scenario as an economy's map."""

import re
from importlib.util import find_spec
from os.path import isfile
from pathlib import Path
from typing import Any

from ai_economist_env.reading.foundation.keys import Keys

_FROM_FILE = {"layout_from_file": "quadrant", "split_layout": "split"}
_GENERATED = {"uniform": "uniform", "quadrant": "quadrant", "multi_zone": "uniform"}
_PAPERS_MAP = "quadrant_25x25_20each_30clump.txt"
_THEIR_MAPS = re.compile(
    r"(closed_quadrant|quadrant|uniform|env-pure_and_mixed|top_wood_bottom_stone)"
    r"[-_](\d+)x(\d+)(_\d+each\w*)?\.txt"
)
_NEAREST = {"closed_quadrant": "quadrant", "quadrant": "quadrant", "top_wood_bottom_stone": "split"}


def translate_world(env: Keys) -> dict[str, Any]:
    """The economy's section `world`."""
    name = str(env.take("scenario_name", "layout_from_file/simple_wood_and_stone"))
    scenario, _, family = name.partition("/")
    if name == "one-step-economy":
        raise env.error("scenario_name", "this one is not translated; use the preset one-step")
    if family != "simple_wood_and_stone" or scenario not in _FROM_FILE | _GENERATED:
        raise env.error(
            "scenario_name",
            f"{name!r:.60} has no counterpart; those that end in /simple_wood_and_stone have, "
            "such as layout_from_file/simple_wood_and_stone",
        )
    world = {"view_radius": env.take("mobile_agent_observation_range", 5)}
    size = env.take("world_size")
    if scenario in _GENERATED:
        wood, stone = (env.number(f"{kind}_regen_weight", 0.01) for kind in ("wood", "stone"))
        if wood != stone:
            env.differences.append("wood and stone regrow alike, at the mean of their two rates")
        env.fixed(wood_max_health=1, wood_regen_halfwidth=0, checker_source_blocks=False)
        env.fixed(stone_max_health=1, stone_regen_halfwidth=0)
        world["regrowth"] = (wood + stone) / 2
        return world | _stand_in(env, _GENERATED[scenario], size, "a new map in each episode")

    world["regrowth"] = env.take("resource_regen_prob", 0.01)
    file = str(env.take("env_layout_file", _PAPERS_MAP))
    if scenario == "split_layout":
        return world | _stand_in(env, "split", size, f"{file} with a row of water")
    found, theirs = _find(file, env.origin), _THEIR_MAPS.fullmatch(file)
    if found is not None or theirs is None:
        return world | {"layout": found or file}
    layout = "uniform" if "no_water" in file else _NEAREST.get(theirs[1], "uniform")
    size = size or [int(theirs[2]), int(theirs[3])]
    return world | _stand_in(env, layout, size, f"{file} (put that beside the config to play it)")


def _stand_in(env: Keys, layout: str, size: Any, theirs: str) -> dict[str, Any]:
    env.differences.append(f"our map {layout!r} stands in for {theirs}")
    return {"layout": layout} | ({} if size in (None, [25, 25], (25, 25)) else {"size": size})


def _find(file: str, origin: str) -> str | None:
    """Beside the config, in the working folder, or in an installed Foundation."""
    package = find_spec("ai_economist")
    folders = [Path(origin).parent, Path()] + [
        Path(root, "foundation", "scenarios", "simple_wood_and_stone", "map_txt")
        for root in (package and package.submodule_search_locations) or ()
    ]
    return next((str(each / file) for each in folders if isfile(each / file)), None)  # noqa: PTH113
