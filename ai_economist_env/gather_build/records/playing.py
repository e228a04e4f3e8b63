"""Plays an episode into a record, and a record back into an episode."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.batched import BatchedEnv
from ai_economist_env.gather_build.config import EconomyConfig, load_config
from ai_economist_env.gather_build.records.record import ARRAYS, Record
from ai_economist_env.gather_build.records.recorder import Recorder
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import PlannerSpec, WorkersSpec, resolve_workers
from ai_economist_env.tax.schedule import TaxSchedule

OnStep = Callable[[BatchedEnv], object]

_ROUNDING = 1e-9  # machines' power functions may differ in the last digit


def record_episode(
    planner: PlannerSpec = "free-market",
    workers: WorkersSpec = "scripted",
    config: Source = None,
    *,
    seed: int = 0,
    on_step: OnStep | None = None,
) -> Record:
    """Play one episode of Gather-and-Build.

    Args:
        planner: Whatever `resolve_planner` takes.
        workers: Whatever `resolve_workers` takes.
        config: A config, a dict, a YAML file or a preset's name.
        seed: Of the world and of the workers.
        on_step: Called with the world at the start and after every step.

    Returns:
        Its `Record`.

    Example:
        >>> record_episode("us-federal", "random", {"episode_length": 5})
        <Record of 5 steps of 4 workers>
    """
    worlds = BatchedEnv(load_config(config), 1, planner, auto_reset=False)
    policy = resolve_workers(workers)
    observation, _ = worlds.reset(seed)
    recorder = Recorder(worlds)
    policy.reset(worlds, seed)
    if on_step:
        on_step(worlds)
    for _ in range(worlds.config.episode_length):
        observation = worlds.step(policy.act(observation))[0]
        recorder.capture()
        if on_step:
            on_step(worlds)
    return recorder.record(planner=_name(planner), workers=_name(workers), seed=int(seed))


def replay(record: Record, *, on_step: OnStep | None = None, trust_code: bool = False) -> Record:
    """Run a record's actions and rates through the economy again.

    Args:
        record: What to replay.
        on_step: Called with the world at the start and after every step.
        trust_code: Import the mechanics and redistribution rules that it names as `module:name`.

    Returns:
        What happens. It is an `InputError` if that is not what the record says.

    Example:
        >>> record = record_episode(workers="random", config={"episode_length": 5})
        >>> replay(record) == record
        True
    """
    config = _runnable(record.config, trust_code)
    worlds = BatchedEnv(config, 1, TaxSchedule([0], [0]), auto_reset=False)
    worlds.labor_weight = record.labor_weight
    worlds.reset(0)
    worlds.state.clock["stream"], worlds.state.clock["episode"] = record.stream, record.episode - 1
    worlds.reset()
    recorder = Recorder(worlds)
    if on_step:
        on_step(worlds)
    for step, actions in enumerate(record.steps["action"][1:]):
        if step % config.tax.period == 0:
            worlds.set_rates(record.rates[step // config.tax.period])
        worlds.step(actions[None])
        recorder.capture()
        if on_step:
            on_step(worlds)
    again = recorder.record(**record.notes)
    for name in ARRAYS:
        if not _same(getattr(record, name), getattr(again, name)):
            raise InputError(
                f"the record's {name} do not replay: it was edited, or made under other rules"
            )
    return again


def _runnable(config: EconomyConfig, trust_code: bool) -> EconomyConfig:
    """Without the welfare function, which changes nothing that happens."""
    rules = (*config.mechanics, config.tax.redistribution)
    named = [rule for rule in rules if isinstance(rule, str) and rule != "equal"]
    if named and not trust_code:
        raise InputError(
            f"replaying this record would import {', '.join(named)!r:.200}; if you trust that "
            "code, pass trust_code=True (--trust-code)"
        )
    return config.model_copy(update={"welfare": EconomyConfig().welfare})


def _same(first: Any, second: Any) -> bool:
    if first.shape != second.shape:
        return False
    if first.dtype.names:
        return all(_same(first[name], second[name]) for name in first.dtype.names)
    return bool(np.allclose(first, second, rtol=_ROUNDING, atol=_ROUNDING))


def _name(spec: object) -> str:
    return (
        str(spec) if isinstance(spec, str) or hasattr(spec, "__fspath__") else type(spec).__name__
    )
