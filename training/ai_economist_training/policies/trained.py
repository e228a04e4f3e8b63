"""Trained workers and planners, and their files. They load and act without Ray."""

import copy
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_env.core.economy import Economy, EconomySettings
from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.core.protocols import LearningPlanner, Planner, PlannerView, Workers
from ai_economist_env.registry import is_named, resolve_planner
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable, load_rates
from ai_economist_training.networks.actors import FusedActor
from ai_economist_training.networks.fused.layers import fits
from ai_economist_training.networks.interface import Interface, Weights, rates_of
from ai_economist_training.networks.process import one_torch_thread
from ai_economist_training.policies.files import Policy, read_policy
from ai_economist_training.policies.provenance import warn_if_elsewhere, warn_of_training
from ai_economist_training.policies.tensor_files import Arrays
from ai_economist_training.policies.widening import additions

if TYPE_CHECKING:
    from ai_economist_training.networks.network import Network

WORKERS_FILE, PLANNER_FILE = "workers.safetensors", "planner.safetensors"
SCHEDULE_FILE, FIXED_PLANNER_FILE = "schedule.yaml", "fixed-planner.safetensors"


class TrainedWorkers(Policy):
    """Workers that share one network. Get them from `load_workers` or `resolve_workers`.

    Args:
        network: Their policy.
        info: How they were trained: `planner`, `economy`, `objective`, `recipe`, `total_steps`, …
        planner_state: What a learning planner had learned beside them.

    Example:
        >>> from ai_economist_env import make_economy, resolve_workers
        >>> worlds, workers = make_economy(num_worlds=2), resolve_workers("pretrained")
        >>> observation, _ = worlds.reset(seed=0)
        >>> workers.reset(worlds, seed=0)
        >>> workers.act(observation).shape
        (2, 4)
    """

    def __init__(
        self,
        network: "Network | Weights",
        info: Mapping[str, Any],
        planner_state: Arrays | None = None,
    ) -> None:
        super().__init__(network, info)
        self.planner_state = planner_state or {}
        self._worlds: Economy | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy needs `reset` anyway, and should not drag the last worlds along."""
        return {**vars(self), "_worlds": None}

    def reset(self, worlds: Economy, seed: int) -> None:
        weights = self.weights
        if new := additions(weights.interface, worlds):
            message = f"the workers were trained without {', '.join(new)}, which they ignore"
            warnings.warn(message, ValidityWarning, stacklevel=2)
        else:
            require_fit(weights.interface, Interface.of_workers(worlds), "workers")
        self._interface = weights.interface
        warn_if_elsewhere(self.info, worlds.config, "workers")
        warn_of_training(self.info, "workers")
        self._worlds = worlds
        self._actor = FusedActor(weights) if fits(weights) else self.network
        agents = worlds.num_worlds * worlds.num_workers
        self._memory = self._actor.blank_memory(agents)
        # A stream per world, so that an episode does not depend on the batch that it is played in.
        self._rngs = [np.random.default_rng([seed, key]) for key in worlds.clock["stream"]]
        self._draws: list[Array] = []

    def act(self, observation: Observation) -> Array:
        return self.act_for(slice(None), observation).reshape(len(observation["action_mask"]), -1)

    @one_torch_thread()
    def act_for(self, rows: Array | slice, observation: Observation) -> Array:
        """The actions of some of all worlds' workers, counted in a row."""
        if self._worlds is None:
            raise InputError("call reset(worlds, seed) on trained workers before act()")
        count = self._worlds.num_workers
        if not self._draws:
            blocks = [rng.random((100, count)) for rng in self._rngs]
            self._draws = list(np.concatenate(blocks, axis=1))
        flat = {key: it.reshape(-1, *it.shape[2:])[rows] for key, it in observation.items()}
        flat["observation"] = flat["observation"][:, : self._interface.features]
        flat["action_mask"] = flat["action_mask"][:, : self._interface.choices]
        starts = np.repeat(self._worlds.clock["step"] == 0, count)[rows]
        seen, uniform = self._actor.prepare(flat), self._draws.pop()[rows]
        made = self._actor.decide(seen, starts, self._memory[rows], uniform)
        self._memory[rows] = made.memory
        return made.actions

    def twin(self) -> Self:
        """A copy that can play beside these in another thread."""
        return copy.copy(self)  # `reset` makes all that they change

    def restore(self, planner: object) -> bool:
        """Give a learning planner what its like had learned beside these workers, if anything."""
        same_kind = type(planner).__name__ == self.info.get("planner_class")
        if not (same_kind and self.planner_state and isinstance(planner, LearningPlanner)):
            return False
        planner.set_state({name: array.copy() for name, array in self.planner_state.items()})
        return True

    def save(self, path: str | PathLike[str]) -> None:
        self._write(path, "workers", self.planner_state)


def actions_for(workers: Workers, rows: Array, observation: Observation) -> Array:
    """As `act_for`, for any workers. A subclass acts for all, since it may override `act`."""
    if type(workers) is TrainedWorkers:
        return workers.act_for(rows, observation)
    return np.asarray(np.ravel(workers.act(observation))[rows])


class TrainedPlanner(Policy):
    """A learned planner, as a fixed one. Get it from `load_planner` or `resolve_planner`.

    Args:
        network: Its policy.
        info: How it was trained, as for `TrainedWorkers`.

    Example:
        >>> from ai_economist_env import load_config, resolve_planner
        >>> resolve_planner("ai-economist", load_config()).info["objective"]
        'equality-times-productivity'
    """

    def __init__(self, network: "Network | Weights", info: Mapping[str, Any]) -> None:
        super().__init__(network, info)
        self._memory: Array = np.zeros((0, 0), np.float32)

    def twin(self) -> Self:
        """A copy that can play beside this one in another thread."""
        return copy.deepcopy(self)

    def check_economy(self, config: EconomySettings) -> None:
        """Warn if it was trained in another economy, for another objective, or badly."""
        warn_if_elsewhere(self.info, config, "planner")
        warn_of_training(self.info, "planner")

    @one_torch_thread()
    def set_rates(self, view: PlannerView) -> ArrayLike:
        require_fit(self.network.interface, Interface.of_planner(view.observation), "planner")
        unseen = int(view.worlds.max()) + 1 - len(self._memory)
        if unseen > 0:
            self._memory = np.array([*self._memory, *self.network.blank_memory(unseen)])
        seen = self.network.prepare(view.observation)
        made = self.network.decide(seen, view.period == 0, self._memory[view.worlds], view.uniform)
        self._memory[view.worlds] = made.memory
        return rates_of(made.actions, view.rates, self.info["rate_step"])

    def save(self, path: str | PathLike[str]) -> None:
        self._write(path, "planner", {})


def load_workers(path: str | PathLike[str]) -> TrainedWorkers:
    """Load trained workers.

    Args:
        path: A policy file, or a run's folder.

    Returns:
        The workers.

    Example:
        >>> from ai_economist_env import resolve_workers
        >>> resolve_workers("pretrained:saez").save("mine.safetensors")
        >>> load_workers("mine.safetensors").info["planner"]
        'saez'
    """
    file = Path(path) / WORKERS_FILE if Path(path).is_dir() else path
    return TrainedWorkers(*read_policy(file, "workers"))


def load_planner(path: str | PathLike[str], config: EconomySettings) -> Planner | TaxSchedule:
    """Load a trained planner.

    Args:
        path: A policy file, or a run's folder.
        config: The economy that it is to play in.

    Returns:
        The file's planner, or the one that the run's workers were trained under.

    Example:
        >>> from ai_economist_env import load_config, resolve_planner
        >>> resolve_planner("ai-economist", load_config()).save("mine.safetensors")
        >>> load_planner("mine.safetensors", load_config()).info["rate_step"]
        0.05
    """
    folder = Path(path)
    if not folder.is_dir() or (folder / PLANNER_FILE).is_file():
        network, info, _ = read_policy(
            folder / PLANNER_FILE if folder.is_dir() else path, "planner"
        )
        return TrainedPlanner(network, info)
    if (kept := kept_planner(folder)) is not None:
        return kept
    workers = load_workers(folder)
    name = str(workers.info["planner"])
    if not is_named(name, "planners"):
        raise InputError(f"{path}: it was trained under {name}; name that planner instead")
    planner = resolve_planner(name, config)
    workers.restore(planner)
    warn_if_not_kept(planner, name, folder)
    return planner


def keep_planner(planner: object, folder: Path) -> None:
    """Copy a fixed planner into its run, since its file or its name may come to mean another."""
    if isinstance(planner, TaxSchedule | Timetable):
        planner.save(folder / SCHEDULE_FILE)
    elif type(planner) is TrainedPlanner:
        planner.save(folder / FIXED_PLANNER_FILE)


def kept_planner(folder: Path) -> Planner | TaxSchedule | None:
    if (folder / FIXED_PLANNER_FILE).is_file():
        return TrainedPlanner(*read_policy(folder / FIXED_PLANNER_FILE, "planner")[:2])
    return load_rates(folder / SCHEDULE_FILE) if (folder / SCHEDULE_FILE).is_file() else None


def warn_if_not_kept(planner: object, name: str, folder: Path) -> None:
    """For a run that has no copy, of what its planner's name stands for now."""
    if type(planner) is TrainedPlanner:
        message = (
            f"{folder} has no copy of its planner, so it meets {name} as that is today, "
            "which may not be the one that it was trained under"
        )
        warnings.warn(message, ValidityWarning, stacklevel=3)


def require_fit(trained: Interface, needed: Interface, role: str) -> None:
    """Refuse a network whose inputs or outputs are not this economy's."""
    if trained != needed:
        differences = ", ".join(
            f"{key} {value} against {getattr(needed, key)}"
            for key, value in trained
            if value != getattr(needed, key)
        )
        raise InputError(
            f"the {role} policy was trained in an economy of another shape ({differences} here); "
            "use the config that it was trained with, or train anew"
        )
