"""Workers who go on learning inside a user's own loop that trains a planner. It needs no Ray."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from ai_economist_env.core import checks
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source, merge
from ai_economist_env.registry import (
    PlannerSpec,
    WorkersSpec,
    economy_config,
    is_named,
    resolve_planner,
    resolve_workers,
)
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_training.config import LEARNED, TrainingConfig
from ai_economist_training.learning.curriculum import stage_at
from ai_economist_training.learning.experience import Collector
from ai_economist_training.learning.fused_gradient import FusedGradient
from ai_economist_training.learning.job import WORKERS, make_job
from ai_economist_training.learning.metrics import OUTCOMES, Metrics, summarise
from ai_economist_training.learning.optimizers import make_optimizer
from ai_economist_training.learning.threads import Threads
from ai_economist_training.learning.updates import update
from ai_economist_training.networks.actors import FusedActor
from ai_economist_training.networks.fused.layers import fits
from ai_economist_training.networks.process import one_torch_thread
from ai_economist_training.policies.provenance import record_of
from ai_economist_training.policies.trained import TrainedWorkers
from ai_economist_training.runs.adaptation import WITHOUT_DATA, adaptation_config

__all__ = ["LearningWorkers"]

_NO_TAX = TaxSchedule([0], [0])
_ENDLESS = 10**12  # steps, so that the learning rate stays at its first value


class LearningWorkers(TrainedWorkers):
    """Trained workers who adapt to your planner while you train it.

    Give them to `Planner-v0` or its other forms, and call `learn` after each of your own updates.
    They practise in worlds of their own, by the PPO of `train`, and keep those worlds and their
    optimiser from call to call. Every environment that holds them plays the new weights at once.

    Args:
        start: Trained workers, as `resolve_workers` takes them. They are left as they are.
        config: The economy.
        discount: Per step. Left out, the one that `start` were trained with.
        seed: Of their worlds and their sampling.
        overrides: The sections `phase_two`, `sampling` and `workers_policy` of a training config.
            The first of `phase_two.learning_rate` holds throughout.

    Example:
        >>> workers = LearningWorkers(discount=0.998, overrides={"sampling": {"worlds": 4}})
        >>> workers.learn("flat:0.3", steps=160)["env_steps"]
        160
        >>> workers.save("adapted.safetensors")
    """

    def __init__(
        self,
        start: WorkersSpec = "pretrained",
        config: Source = None,
        *,
        discount: float | None = None,
        seed: int = 0,
        overrides: Mapping[str, Any] | None = None,
    ) -> None:
        first, given = resolve_workers(start), merge({}, overrides or {})
        if not isinstance(first, TrainedWorkers) or not fits(first.weights):
            raise InputError(
                "start: give trained workers whose network has the default layers, such as "
                "pretrained; `adapt` trains any other network"
            )
        if "resources" in given:
            raise InputError("overrides: learning workers use one core; leave out resources")
        if discount is not None:
            given = merge(given, {"workers_policy": {"gamma": checks.share(discount, "discount")}})
        given = merge(given, {"resources": {"threads": 1, "precision": "fp32"}})
        settings = adaptation_config(first, economy_config(config), _ENDLESS, seed, given)
        job = make_job(settings, first, _NO_TAX)
        self._config, self._earlier_steps = job.config, job.earlier_steps
        kept = {k: v for k, v in first.info.items() if k in ("planner", "rate_step")}
        info: dict[str, Any] = {**kept, **record_of(job.config), "seed": seed, "origin": job.origin}
        super().__init__(job.networks[WORKERS], info)
        self._practice: _Practice | None = None
        self._count(0)

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the weights, and would go on learning with new worlds and a new optimiser."""
        return {**super().__getstate__(), "_practice": None}

    @one_torch_thread()
    def learn(self, planner: PlannerSpec, steps: int) -> Metrics:
        """Practise under a planner, which stays as it is meanwhile.

        Args:
            planner: Whatever `resolve_planner` takes, such as your function or your model.
            steps: World-steps, rounded up to whole rollouts: 8,000 steps in the default economy.

        Returns:
            `env_steps` since the start, the latest update's losses, and the mean outcomes of the
            episodes that ended, such as `productivity`, once any whole one has.
        """
        goal = self.info["env_steps"] + checks.whole_number(steps, "steps", 1)
        if self._practice is None:
            self._practice = _Practice(self._config, self)
        self._practice.meet(planner)
        self.info["planner"] = planner if is_named(planner, "planners") else LEARNED
        rows = []
        while self.info["env_steps"] < goal:
            rows.append(self._practice.improve())
            self._count(self.info["env_steps"] + int(rows[-1]["env_steps"]))
        if isinstance(actor := getattr(self, "_actor", None), FusedActor):
            actor.refresh()
        ended = [row for row in rows if row["episodes"]]
        episodes = [row["episodes"] for row in ended]
        outcomes = {
            name: float(np.average([row[name] for row in ended], weights=episodes))
            for name in OUTCOMES
            if ended and name in ended[0]
        }
        totals = {"episodes": sum(episodes), "env_steps": self.info["env_steps"]}
        return {**rows[-1], **outcomes, **totals}

    def _count(self, steps: int) -> None:
        self.info |= {"env_steps": steps, "total_steps": self._earlier_steps + steps}
        self.info["recipe"]["phase_two"]["steps"] = max(steps, 1)


class _Practice:
    """The workers' own worlds, and their optimiser."""

    def __init__(self, config: TrainingConfig, workers: TrainedWorkers) -> None:
        self._config, self._network = config, workers.network
        self._stage, self._threads = stage_at(config, 0), Threads(1)
        seed = np.random.SeedSequence([config.seed, workers.info["env_steps"]])
        worlds = range(config.sampling.worlds)
        self._collector = Collector(config, self._network, _NO_TAX, worlds, seed)
        kind = config.workers_policy.optimizer
        self._optimizer = make_optimizer(kind, self._network.parameters(), self._threads)
        self._optimizer.param_groups[0]["lr"] = self._stage.learning_rate
        weights = self._network.weights()
        self._gradient = FusedGradient(weights, config.workers_policy, self._threads)
        self._met: object = None

    def meet(self, spec: PlannerSpec) -> None:
        """The same object again keeps its memory of the running episodes. A file is read anew."""
        if spec is not self._met or isinstance(spec, str | PathLike):
            planner = resolve_planner(spec, self._config.economy)
            if getattr(planner, "needs_data", False):
                raise InputError(WITHOUT_DATA)
            self._collector.phased.planner, self._met = planner, spec

    def improve(self) -> Metrics:
        """One rollout, and one update."""
        settings, network = self._config.workers_policy, self._network
        sample = self._collector.collect(self._stage)
        gradient = partial(self._gradient, self._stage.entropy_weight)
        losses = update(network, self._optimizer, settings, [sample.workers], gradient)
        return {**summarise([sample], self._config, 0), **losses, "env_steps": sample.steps}
