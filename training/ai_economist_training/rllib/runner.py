"""The `EnvRunner` that steps `batched_env`."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import ray
from ray.rllib.env.env_runner import EnvRunner
from ray.rllib.utils.checkpoints import Checkpointable

from ai_economist_env.batched import BatchedEnv
from ai_economist_env.protocols import LearningPlanner
from ai_economist_training.curriculum import stage_at
from ai_economist_training.experience import Collector, Experience
from ai_economist_training.job import PLANNER, WORKERS, Job
from ai_economist_training.policies import set_weights
from ai_economist_training.process import tune_process
from ai_economist_training.tensor_files import Arrays


@dataclass
class Request:
    """Comes with every call to sample, because RLlib may drop weights that are sent separately.

    A runner therefore holds nothing worth keeping, and a restarted one just joins in.
    """

    step: int
    weights: dict[str, Arrays]
    planner_state: Arrays | None


class BatchedRunner(EnvRunner, Checkpointable):  # type: ignore[misc]
    """Plays its share of the worlds. The job is the algorithm config's `env_config["job"]`."""

    def __init__(self, *, config: Any, **kwargs: Any) -> None:
        super().__init__(config=config, **kwargs)
        self.job: Job = copy.deepcopy(config.env_config["job"])
        self.collector: Collector | None = None
        tune_process(self.job.config.resources.threads)

    def sample(self, *, request: Request, **kwargs: Any) -> Experience:
        job = self.job
        for name, weights in request.weights.items():
            set_weights(job.networks[name], weights)
        if request.planner_state is not None and isinstance(job.planner, LearningPlanner):
            job.planner.set_state(request.planner_state)
        if self.collector is None:
            runners, index = max(job.config.resources.runners, 1), max(self.worker_index - 1, 0)
            worlds = len(range(index, job.config.sampling.worlds, runners))
            seed = np.random.SeedSequence([job.config.seed, index, request.step])
            planner = job.networks[PLANNER] if job.planner is None else job.planner
            self.collector = Collector(job.config, job.networks[WORKERS], planner, worlds, seed)
        experience = self.collector.collect(stage_at(job.config, request.step))
        experience.node = ray.get_runtime_context().get_node_id()
        return experience

    def get_spaces(self) -> dict[str, Any]:
        worlds = BatchedEnv(self.job.config.economy, 1)
        return {
            WORKERS: (worlds.observation_space, worlds.action_space),
            PLANNER: (worlds.planner_observation_space, worlds.planner_action_space),
        }

    def assert_healthy(self) -> None:
        """A runner that answers is healthy."""

    def get_state(self, components: Any = None, **kwargs: Any) -> dict[str, Any]:
        return {}

    def set_state(self, state: Any) -> None:
        """All state comes with the `Request`."""

    def get_ctor_args_and_kwargs(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (), {"config": self.config}
