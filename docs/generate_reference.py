"""Writes docs/reference.md from the code: `python docs/generate_reference.py`."""

import json
import re
from pathlib import Path

from ai_economist_env import EconomyConfig, parallel_env
from ai_economist_env.gather_build import spaces
from ai_economist_env.gather_build.kernel.observations import OWN_FEATURES
from ai_economist_env.gather_build.kernel.state import WORKER
from ai_economist_env.one_step import OneStepConfig
from ai_economist_env.reading.settings import Section
from ai_economist_env.reading.writing import write_atomic
from ai_economist_training.config import TrainingConfig

PAGE = Path(__file__).with_name("reference.md")


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def runs(names):
    """(indices, name) rows, with numbered names such as rate_0…rate_6 as one row."""
    groups = {}
    for index, name in enumerate(names):
        groups.setdefault(re.sub(r"_\d+$", "_*", name), []).append(index)
    return [(f"{at[0]}–{at[-1]}" if len(at) > 1 else at[0], name) for name, at in groups.items()]


def meaning(name):
    return OWN_FEATURES.get(name) or next(
        text for prefix, text in spaces.SHARED_FEATURES.items() if name.startswith(prefix)
    )


def names(items):
    return ", ".join(f"`{item}`" for item in items)


def features(listed):
    rows = [(at, f"`{name}`", meaning(name)) for at, name in runs(listed)]
    return table(["Index", "Feature", "Meaning"], rows)


def description(section, name):
    """A key's docstring. Where a subclass only changes the default, it is that of its base."""
    fields = (getattr(base, "model_fields", {}).get(name) for base in type(section).__mro__)
    return " ".join(next(each.description for each in fields if each and each.description).split())


def settings(section, prefix=""):
    values = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        if isinstance(getattr(section, name), Section) and not field.description:
            yield from settings(getattr(section, name), f"{prefix}{name}.")
        else:
            default = "" if isinstance(values[name], dict) else f"`{json.dumps(values[name])}`"
            yield f"`{prefix}{name}`", default, description(section, name)


def page():
    env = parallel_env()
    worker, planner = (env.observation_space(agent) for agent in ("worker_0", "planner"))
    masks = planner["action_mask"]
    shapes = [
        (
            f"`{key}`",
            f"{worker[key].dtype} {worker[key].shape}",
            f"{planner[key].dtype} {planner[key].shape}",
        )
        for key in ("observation", "map")
    ]
    shapes += [
        (
            "`action_mask`",
            f"int8 {worker['action_mask'].shape}",
            f"{len(masks)} × int8 {masks[0].shape}",
        ),
        ("action", env.action_space("worker_0"), env.action_space("planner")),
    ]
    planner_names = spaces.planner_feature_names(env.config)
    first = planner_names.index("worker_0_stone")
    of_each = [name.removeprefix("worker_0_") for name in planner_names if "worker_0_" in name]
    return f"""# Spaces and config keys

Look up what an agent sees, what it can do, and every key of a config. Sizes are the default
economy's, at observation version {spaces.OBSERVATION_VERSION}.
[The environment](environment.md) has the rules, and the [glossary](glossary.md) the terms.
`python docs/generate_reference.py` writes this page from the code.

## Spaces

{table(["", "Worker", "Planner"], shapes)}

`state()` is float32 {env.state_space.shape}: the planner's features; every worker's house price,
gather bonus, compliance and labor; and the planner's map.

## Actions

{table(["Action", "Name"], [(at, f"`{name}`") for at, name in runs(env.worlds.action_names)])}

`*` is the price. The planner has one head per bracket: 0 keeps the rate, and k sets it to
(k − 1) × `tax.rate_step`.

## Map channels

Maps are (row, column, channel). A worker is at the centre of its own, and the edge shows as water.

- Worker: {names(spaces.WORKER_CHANNELS)}.
- Planner: {names(spaces.PLANNER_CHANNELS)}. The last two hold 1 + id mod 255, or 0.

## A worker's features

{features(env.worlds.feature_names)}

## The planner's features

{features(planner_names[:first])}

From index {first}, each worker in turn has {names(of_each)}, scaled as its own features are.

## A worker's record

The fields of `worlds.state.workers` and of `info["final"]`: {names(WORKER.names)}.
Those by resource are ordered stone, wood.

## Economy config

A dot is a level of nesting. `tax.period` is `tax: {{period: 50}}` in YAML, `tax={{"period": 50}}`
in Python and `--set tax.period=50` on the command line.

{table(["Key", "Default", "Meaning"], settings(EconomyConfig()))}

## One-step config

The keys of the [one-step economy](one-step.md).

{table(["Key", "Default", "Meaning"], settings(OneStepConfig()))}

## Training config

Steps are world-steps: one step of one world, however many workers it has.
A pair of values goes linearly from the first to the second over its phase.

{table(["Key", "Default", "Meaning"], settings(TrainingConfig()))}
"""


if __name__ == "__main__":
    write_atomic(PAGE, page())
