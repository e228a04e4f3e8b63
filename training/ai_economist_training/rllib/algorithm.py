"""Two-level PPO in RLlib: batched runners sample, and RLlib's learner updates each module."""

import copy
import logging
import math
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import ray
from ray.rllib.algorithms.ppo import PPO, PPOConfig
from ray.rllib.callbacks.utils import make_callback
from ray.rllib.core.rl_module.multi_rl_module import MultiRLModuleSpec
from ray.rllib.utils.metrics import (
    ENV_RUNNER_RESULTS,
    EVALUATION_RESULTS,
    NUM_ENV_STEPS_SAMPLED_LIFETIME,
)
from ray.tune import Trainable

from ai_economist_env.core.errors import SolverError
from ai_economist_env.core.protocols import LearningPlanner
from ai_economist_env.reading.settings import Source
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.buffers import Columns
from ai_economist_training.learning.checkpoints import Checkpoint
from ai_economist_training.learning.experience import Experience
from ai_economist_training.learning.job import PLANNER, WORKERS, Job, make_job
from ai_economist_training.learning.luck import without_luck
from ai_economist_training.learning.metrics import Metrics, summarise
from ai_economist_training.learning.resources import threads_of
from ai_economist_training.learning.sampling import Request
from ai_economist_training.learning.updates import joined
from ai_economist_training.networks.network import set_weights
from ai_economist_training.networks.process import one_torch_thread
from ai_economist_training.policies.tensor_files import Arrays
from ai_economist_training.rllib.evaluation import evaluated
from ai_economist_training.rllib.failures import raising_errors, returning_errors
from ai_economist_training.rllib.learner import CurriculumLearner
from ai_economist_training.rllib.modules import BatchedPolicy, MaskedRecurrentModule, module_specs
from ai_economist_training.rllib.process_group import learners_on_loopback
from ai_economist_training.rllib.runner import BatchedRunner

__all__ = ["batched_config"]

_SECONDS_WITHOUT_RUNNERS = 300


class EconomistPPO(PPO):  # type: ignore[misc]
    """Each `train()` is one rollout of every runner; its result has the metrics as `economy`."""

    def setup(self, config: PPOConfig) -> None:
        super().setup(config)
        self.job: Job = config.env_config["job"]
        self.planner = copy.deepcopy(self.job.planner)  # the one that learns from all runners
        self.steps = 0
        self._planner_rows: list[Columns] = []
        self._latest: Metrics = {}
        self._heard = time.monotonic()
        self._evaluation: dict[str, Any] = {}
        self._modules: dict[str, MaskedRecurrentModule] = {}  # those that were asked for

    def _setup_logdir(self) -> None:
        """RLlib would leave an empty folder in the user's home for every run."""
        self._logdir = tempfile.gettempdir()

    def get_auto_filled_metrics(self, *args: Any, **kwargs: Any) -> dict[str, Any]:
        """RLlib would copy its frozen config for every result, while all other threads wait."""
        filled = Trainable.get_auto_filled_metrics(self, *args, **kwargs)
        return {key: self._config_values if key == "config" else it for key, it in filled.items()}

    @cached_property
    def _config_values(self) -> dict[str, Any]:
        return dict(self.config.to_dict())

    def step(self) -> dict[str, Any]:
        self._latest, self._evaluation = {}, {}
        result = {**super().step(), "economy": self._latest}
        self._refresh_modules()
        return result | ({EVALUATION_RESULTS: self._evaluation} if self._evaluation else {})

    @classmethod
    def _should_create_evaluation_env_runners(cls, eval_config: PPOConfig) -> bool:
        """`evaluate` plays a batch of worlds in this process."""
        return False

    def evaluate(self, parallel_train_future: Any = None) -> dict[str, Any]:
        """Play `evaluation_duration`, in whole episodes, on the same seeds each time."""
        self._call_back("on_evaluate_start")
        if own := self.config.custom_evaluation_function:
            self._evaluation = own(self, None)[0]
        else:
            episodes = self.config.evaluation_duration
            if episodes == "auto":
                episodes = PPOConfig().evaluation_duration
            elif self.config.evaluation_duration_unit == "timesteps":
                episodes = math.ceil(episodes / self.job.config.economy.episode_length)
            networks = copy.deepcopy(self.job.networks)
            for name, arrays in self._weights().items():
                set_weights(networks[name], arrays)
            figures = evaluated(self.job, networks, self.planner, self.steps, episodes)
            self._evaluation = {ENV_RUNNER_RESULTS: figures}
        self._call_back("on_evaluate_end", evaluation_metrics=self._evaluation)
        return self._evaluation

    def get_module(self, module_id: str = WORKERS) -> MaskedRecurrentModule | None:
        """A module that takes `Economy-v0`'s observations, and follows the learner's weights."""
        if module_id in self.job.networks and module_id not in self._modules:
            spec = module_specs(MaskedRecurrentModule, self.job)[module_id]
            spec.observation_space, spec.action_space = self.spaces[module_id]
            self._modules[module_id] = spec.build()
            self._refresh_modules()
        return self._modules.get(module_id)

    def set_weights(self, weights: dict[str, Any]) -> None:
        """Take what `get_weights` gave. The runners get them with the next request."""
        self.learner_group.set_weights(weights)
        self._refresh_modules()

    def restore_from_path(self, *args: Any, **kwargs: Any) -> None:
        super().restore_from_path(*args, **kwargs)
        self._refresh_modules()

    def training_step(self) -> None:
        samples = self._sample()
        if not samples:  # every runner is lost; RLlib restarts them before the next call
            if time.monotonic() - self._heard > _SECONDS_WITHOUT_RUNNERS:
                raise SolverError(f"no runner has answered for {_SECONDS_WITHOUT_RUNNERS} seconds")
            time.sleep(1)
            return
        self._heard = time.monotonic()
        metrics = summarise(samples, self.job.config, self.steps)
        given = {WORKERS: [sample.workers for sample in samples if sample.workers] or None}
        if batch := self._planner_batch([rows for sample in samples for rows in sample.planner]):
            given[PLANNER] = [batch]
        step = self.steps
        metrics |= self._on_learners(lambda learner: learner.learn_each(given, step))[0]
        if isinstance(self.planner, LearningPlanner) and self.job.planner_learns:
            for sample in samples:
                for incomes, marginal_rates in sample.taxed:
                    self.planner.learn(incomes, marginal_rates)
        steps = sum(sample.steps for sample in samples)
        self.steps += steps
        key = (ENV_RUNNER_RESULTS, NUM_ENV_STEPS_SAMPLED_LIFETIME)
        self.metrics.log_value(key, steps, reduce="lifetime_sum")
        self._latest = {**metrics, "env_steps": self.steps}

    def restore_env_runners(self, env_runner_group: Any) -> list[int]:
        """Take restarted runners back in. They need no state: it comes with each request."""
        return list(env_runner_group.probe_unhealthy_env_runners())

    def export(self) -> Checkpoint:
        """Everything that a run goes on from."""
        answers = self._on_learners(lambda it: (it.export_weights(), it.export_moments()))
        weights, moments = answers[0]
        return Checkpoint(self.steps, weights, moments, self._planner_state() or {})

    def resume(self, checkpoint: Checkpoint) -> None:
        self.steps = checkpoint.steps
        self._on_learners(lambda it: it.load_arrays(checkpoint.weights, checkpoint.moments))
        if checkpoint.planner_state and isinstance(self.planner, LearningPlanner):
            self.planner.set_state(checkpoint.planner_state)
        self._refresh_modules()

    def get_state(self, *args: Any, **kwargs: Any) -> dict[str, Any]:
        return {**super().get_state(*args, **kwargs), "economy": self.export()}

    def set_state(self, state: dict[str, Any]) -> None:
        super().set_state(state)
        if "economy" in state:
            self.resume(state["economy"])

    def _weights(self) -> dict[str, Arrays]:
        return dict(self._on_learners(lambda learner: learner.export_weights())[0])

    def _refresh_modules(self) -> None:
        weights = self._weights() if self._modules else {}
        for name, module in self._modules.items():
            set_weights(module.network, weights[name])

    def _call_back(self, event: str, **given: Any) -> None:
        functions = getattr(self.config, f"callbacks_{event}")
        given |= {"algorithm": self, "metrics_logger": self.metrics}
        make_callback(event, self.callbacks, functions, kwargs=given)

    def _planner_state(self) -> dict[str, Any] | None:
        return self.planner.get_state() if isinstance(self.planner, LearningPlanner) else None

    def _on_learners(self, call: Callable[[CurriculumLearner], Any]) -> list[Any]:
        """Every learner's answer."""
        group = self.learner_group
        results = list(group.foreach_learner(call if group.is_local else returning_errors(call)))
        if len(results) < max(len(group), 1) or not all(result.ok for result in results):
            raise SolverError(f"a learner's process was lost at step {self.steps:,}")
        return raising_errors(result.get() for result in results)

    def _sample(self) -> list[Experience]:
        resources = self.job.config.resources
        weights = self._weights()
        request = Request(self.steps, weights, self._planner_state())
        if resources.learners > 1:  # unlike CPUs round differently, and would drift apart
            self._on_learners(lambda learner: learner.load_arrays(weights, {}))
        if resources.runners:
            shared = ray.put(request)
            sample = returning_errors(lambda runner: runner.sample(request=ray.get(shared)))
            answers = self.env_runner_group.foreach_env_runner(sample, local_env_runner=False)
            shares = raising_errors(answers)
        elif resources.learners:
            shares = self._on_learners(lambda learner: learner.sample(request))
        else:
            shares = [self.env_runner.sample(request=request)]
        return [sample for share in shares for sample in share]

    def _planner_batch(self, fresh: list[Columns]) -> Columns:
        """Nothing, until there are enough decisions."""
        settings = self.job.config.planner_policy
        self._planner_rows += fresh
        if sum(rows["starts"].size for rows in self._planner_rows) < settings.batch:
            return {}
        columns, self._planner_rows = dict(joined(self._planner_rows)), []
        if settings.subtract_luck:
            columns["advantages"] = without_luck(columns["advantages"], columns["luck"])
        return columns


def batched_config(config: Source = None, **sections: Any) -> PPOConfig:
    """The PPO of `train` as an RLlib config, for your own loop. Build it inside `ray_session()`.

    Its settings come from the training config. RLlib's `evaluation` and `callbacks` may be added.

    Args:
        config: A training config, as for `train`.
        **sections: Override its keys.

    Returns:
        A `PPOConfig`. The results of its algorithm have the row of `progress.csv` as `economy`.

    Example:
        >>> sorted(batched_config("quick").evaluation(evaluation_interval=5).policies)
        ['planner', 'workers']
    """
    return algorithm_config(make_job(load_training_config(config, sections)))


def algorithm_config(job: Job) -> PPOConfig:
    """The RLlib config of a job; `build_algo()` it inside `ray_session()`."""
    resources = job.config.resources
    specs = module_specs(BatchedPolicy, job)
    overrides = {
        name: PPOConfig.overrides(
            clip_param=job.policies[name].clip,
            vf_loss_coeff=job.policies[name].value_weight,
        )
        for name in job.networks
    }
    config = PPOConfig(algo_class=EconomistPPO)
    config.environment(env_config={"job": job})
    config.env_runners(
        env_runner_cls=BatchedRunner,
        num_env_runners=resources.runners,
        num_cpus_per_env_runner=threads_of(resources),
    )
    config.learners(
        learner_class=CurriculumLearner,
        num_learners=resources.learners,
        num_cpus_per_learner=threads_of(resources),
        num_gpus_per_learner=resources.gpus_per_learner,
        add_default_connectors_to_learner_pipeline=False,
    )
    # `vf_clip_param` clamps the squared error, which would zero the largest gradients.
    config.training(use_kl_loss=False, kl_coeff=0.0, vf_clip_param=math.inf)
    config.multi_agent(policies=set(specs), policy_mapping_fn=lambda agent, *_, **__: agent)
    config.rl_module(
        rl_module_spec=MultiRLModuleSpec(rl_module_specs=specs),
        algorithm_config_overrides_per_module=overrides,
    )
    config.reporting(log_gradients=False)
    # Each rollout waits this long for a lost runner, whose machine may never come back.
    config.fault_tolerance(env_runner_health_probe_timeout_s=0.1)
    config.debugging(log_level="ERROR")
    config._dont_auto_sync_env_runner_states = True
    return config


@contextmanager
def running(job: Job) -> Iterator[EconomistPPO]:
    """The job's algorithm, stopped when the block ends. Ray must be running."""
    with one_torch_thread(), learners_on_loopback():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # RLlib's, about its own internals
            logging.getLogger("ray.rllib").setLevel(logging.ERROR)
            algorithm = algorithm_config(job).build_algo()
        try:
            yield algorithm
        finally:
            algorithm.stop()
