"""Takes down one world's episode, step by step."""

from typing import Any

import numpy as np

from ai_economist_env.core import checks
from ai_economist_env.core.arrays import Array
from ai_economist_env.core.economy import Economy
from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.batched import BatchedEnv
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.gather_build.kernel.state import ANY_STOCK, STONE, WOOD
from ai_economist_env.gather_build.records.record import ARRAYS, MAX_WORKER_STEPS, Record

_MAX_SOURCE_STEPS = 2**31


def fits_a_record(worlds: Economy) -> bool:
    """Whether `worlds` is Gather-and-Build, with episodes within the limits of a record."""
    steps = worlds.config.episode_length
    return (
        isinstance(worlds, BatchedEnv)
        and steps * worlds.num_workers <= MAX_WORKER_STEPS
        and steps * len(worlds.rules.sources) <= _MAX_SOURCE_STEPS
    )


class Recorder:
    """Make it just after `worlds.reset()`, and call `capture` after every `worlds.step`.

    Args:
        worlds: They must keep their final state: make them with `auto_reset=False`.
        world: Which of them to record.

    Example:
        >>> worlds = BatchedEnv(EconomyConfig(), 1, auto_reset=False)
        >>> _ = worlds.reset(seed=0)
        >>> recorder = Recorder(worlds)
        >>> _ = worlds.step([[0, 0, 0, 0]])
        >>> recorder.capture()
        >>> recorder.record()
        <Record of 1 steps of 4 workers>
    """

    def __init__(self, worlds: BatchedEnv, world: int = 0) -> None:
        if checks.whole_number(world, "world", 0) >= worlds.num_worlds:
            raise InputError(f"world must be below {worlds.num_worlds}, not {world}")
        if not isinstance(worlds, BatchedEnv):
            raise InputError("only Gather-and-Build's episodes can be recorded; use compare")
        if not fits_a_record(worlds):
            raise InputError(
                f"a record holds at most {MAX_WORKER_STEPS:,} steps × workers and "
                f"{_MAX_SOURCE_STEPS:,} steps × sources; lower episode_length"
            )
        clock = worlds.state.clock[world]
        if clock["step"] or not clock["episode"]:
            raise InputError("a Recorder starts with its episode: make it just after reset()")
        self._worlds, self._world = worlds, world
        self._stream, self._episode = int(clock["stream"]), int(clock["episode"])
        self._skills = np.zeros(worlds.num_workers, ARRAYS["skills"])
        for name in ARRAYS["skills"].names or ():
            self._skills[name] = worlds.state.workers[world][name]
        self._steps = np.zeros(
            (worlds.config.episode_length + 1, worlds.num_workers), ARRAYS["steps"]
        )
        self._trades: list[tuple[int, ...]] = []
        self._taxes: list[list[tuple[float, ...]]] = []
        self._rates: list[Array] = []
        self._stocked: list[Array] = []
        self._capture_state(0)

    def capture(self) -> None:
        """Take down the step that `worlds` has just made."""
        state, io, world = self._worlds.state, self._worlds.buffers, self._world
        clock, step = state.clock[world], len(self._stocked)
        if (clock["episode"], clock["step"]) != (self._episode, step):
            raise InputError(
                "call capture() once after each step of one episode, on worlds that were made "
                "with auto_reset=False"
            )
        self._capture_state(step)
        self._steps["action"][step], self._steps["reward"][step] = (
            io.actions[world],
            io.reward[world],
        )
        self._trades += [(step, *fill) for fill in state.fills[world, : clock["trades"]].tolist()]
        if (step - 1) % self._worlds.config.tax.period == 0:
            self._rates.append(state.rates[world].copy())
        if io.taxed[world]:
            fields = [f"last_{name}" for name in ARRAYS["taxes"].names or ()]
            self._taxes.append(state.workers[world][fields].tolist())

    def record(self, **notes: Any) -> Record:
        """The episode so far. `notes`, such as who played, are kept with it."""
        worlds = self._worlds
        return Record(
            config=_with_rows(worlds.config, worlds.layout),
            stream=self._stream,
            episode=self._episode,
            labor_weight=worlds.labor_weight,
            action_names=tuple(worlds.action_names),
            skills=self._skills.copy(),
            steps=self._steps[: len(self._stocked)].copy(),
            trades=np.array(self._trades, ARRAYS["trades"]),
            taxes=np.array(self._taxes, ARRAYS["taxes"]).reshape(-1, worlds.num_workers),
            rates=np.array(self._rates).reshape(-1, len(worlds.config.tax.cutoffs)),
            stocked=np.array(self._stocked),
            notes=notes,
        )

    def _capture_state(self, step: int) -> None:
        state, sources = self._worlds.state, self._worlds.rules.sources
        workers, now = state.workers[self._world], self._steps[step]
        for name in ("row", "column", "houses", "coin", "escrow_coin", "labor"):
            now[name] = workers[name]
        for name, resource in (("wood", WOOD), ("stone", STONE)):
            now[name] = workers["held"][:, resource]
            now[f"escrow_{name}"] = workers["escrow"][:, resource]
        now["gathered"] = workers["gathered"].sum(axis=1)
        now["utility"] = workers["coin_utility"] - workers["labor"]
        cells = state.cells[self._world, sources["row"], sources["column"]]
        self._stocked.append(np.packbits(cells & ANY_STOCK > 0))


def _with_rows(config: EconomyConfig, rows: tuple[str, ...]) -> EconomyConfig:
    world = config.world.model_copy(update={"layout": rows, "size": None})
    return config.model_copy(update={"world": world})
