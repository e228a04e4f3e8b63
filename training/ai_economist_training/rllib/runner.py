"""The `EnvRunner` that steps a batch of worlds."""

from typing import Any

import ray
from ray.rllib.env.env_runner import EnvRunner
from ray.rllib.utils.checkpoints import Checkpointable

from ai_economist_env.registry import make_economy
from ai_economist_training.learning.experience import Experience
from ai_economist_training.learning.job import PLANNER, WORKERS, Job
from ai_economist_training.learning.sampling import Request, Sampler
from ai_economist_training.networks.process import tune_process


def located(samples: list[Experience], process: int) -> list[Experience]:
    """Mark samples with where they were taken."""
    for sample in samples:
        sample.process, sample.node = process, ray.get_runtime_context().get_node_id()
    return samples


class BatchedRunner(EnvRunner, Checkpointable):  # type: ignore[misc]
    """Plays its share of the worlds. The job is the algorithm config's `env_config["job"]`."""

    def __init__(self, *, config: Any, **kwargs: Any) -> None:
        super().__init__(config=config, **kwargs)
        self.job: Job = config.env_config["job"]
        self.sampler: Sampler | None = None
        tune_process()

    def sample(self, *, request: Request, **kwargs: Any) -> list[Experience]:
        index = max(self.worker_index - 1, 0)
        if self.sampler is None:
            self.sampler = Sampler(self.job, index, max(self.job.config.resources.runners, 1))
        return located(self.sampler.sample(request), index)

    def get_spaces(self) -> dict[str, Any]:
        worlds = make_economy(self.job.config.economy, 1)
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
