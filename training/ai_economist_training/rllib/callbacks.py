"""The two phases of `train`, for a job on RLlib's own runners."""

from typing import Any

from ray.rllib.callbacks.callbacks import RLlibCallback

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.curriculum import stage_at

__all__ = ["Curriculum"]


class Curriculum(RLlibCallback):  # type: ignore[misc]
    """Raises the cost of labor from nothing, and then the cap on rates from 0 to 100%.

    Give `config.callbacks` a `functools.partial` of it. The stage follows from RLlib's count of
    sampled steps alone, which checkpoints hold, so a restored job goes on where it was. Evaluation
    has the same cap and the full cost of labor. A result's `env_runners` has `labor_weight` and
    `rate_cap`.

    Args:
        config: A training config, whose `phase_one` and `phase_two` give the lengths.
        **sections: Override its keys.

    Example:
        >>> from functools import partial
        >>> from ray.rllib.algorithms.ppo import PPOConfig
        >>> job = PPOConfig().callbacks(partial(Curriculum, phase_one={"steps": 50_000}))
    """

    def __init__(self, config: Source = None, **sections: Any) -> None:
        super().__init__()
        self._config = load_training_config(config, sections)

    def on_episode_created(self, *, env_runner: Any, **_: Any) -> None:
        self._apply(env_runner)

    def on_sample_end(self, *, env_runner: Any, metrics_logger: Any, **_: Any) -> None:
        worlds = self._apply(env_runner)
        for name in ("labor_weight", "rate_cap"):
            metrics_logger.log_value(name, getattr(worlds, name), window=1)

    def _apply(self, runner: Any) -> Any:
        stage = stage_at(self._config, int(runner.num_env_steps_sampled_lifetime))
        for env in getattr(runner.env.unwrapped, "envs", [None]):
            game = getattr(env, "unwrapped", None)
            worlds = getattr(getattr(game, "par_env", game), "worlds", None)
            if worlds is None:
                raise InputError("Curriculum needs our environments, in the runner's own process")
            worlds.labor_weight = 1.0 if runner.config.in_evaluation else stage.labor_weight
            worlds.rate_cap = stage.rate_cap
        return worlds
