"""Two-level PPO in RLlib: batched runners sample, and RLlib's learner updates each module."""

import copy
import logging
import math
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ray
from ray.rllib.algorithms.ppo import PPO, PPOConfig
from ray.rllib.core.rl_module.multi_rl_module import MultiRLModuleSpec
from ray.rllib.utils.metrics import ENV_RUNNER_RESULTS, NUM_ENV_STEPS_SAMPLED_LIFETIME

from ai_economist_env.core.errors import SolverError
from ai_economist_env.core.protocols import LearningPlanner
from ai_economist_training.learning.buffers import Columns
from ai_economist_training.learning.checkpoints import Checkpoint
from ai_economist_training.learning.experience import Experience
from ai_economist_training.learning.job import PLANNER, WORKERS, Job
from ai_economist_training.learning.luck import without_luck
from ai_economist_training.learning.metrics import Metrics, summarise
from ai_economist_training.learning.resources import threads_of
from ai_economist_training.learning.sampling import Request
from ai_economist_training.learning.updates import joined
from ai_economist_training.networks.process import one_torch_thread
from ai_economist_training.rllib.failures import raising_errors, returning_errors
from ai_economist_training.rllib.learner import CurriculumLearner
from ai_economist_training.rllib.modules import BatchedPolicy, module_specs
from ai_economist_training.rllib.process_group import learners_on_loopback
from ai_economist_training.rllib.runner import BatchedRunner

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

    def _setup_logdir(self) -> None:
        """RLlib would leave an empty folder in the user's home for every run."""
        self._logdir = tempfile.gettempdir()

    def step(self) -> dict[str, Any]:
        self._latest = {}
        return {**super().step(), "economy": self._latest}

    def training_step(self) -> None:
        samples = self._sample()
        if not samples:  # every runner is lost; RLlib restarts them before the next call
            if time.monotonic() - self._heard > _SECONDS_WITHOUT_RUNNERS:
                raise SolverError(f"no runner has answered for {_SECONDS_WITHOUT_RUNNERS} seconds")
            time.sleep(1)
            return
        self._heard = time.monotonic()
        metrics = summarise(samples, self.job.config, self.steps)
        metrics |= self._learn(WORKERS, [s.workers for s in samples if s.workers] or None)
        metrics |= self._teach_planner([rows for sample in samples for rows in sample.planner])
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

    def get_state(self, *args: Any, **kwargs: Any) -> dict[str, Any]:
        return {**super().get_state(*args, **kwargs), "economy": self.export()}

    def set_state(self, state: dict[str, Any]) -> None:
        super().set_state(state)
        if "economy" in state:
            self.resume(state["economy"])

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
        weights = self._on_learners(lambda learner: learner.export_weights())[0]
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

    def _teach_planner(self, fresh: list[Columns]) -> Metrics:
        settings = self.job.config.planner_policy
        self._planner_rows += fresh
        if sum(rows["starts"].size for rows in self._planner_rows) < settings.batch:
            return {}
        columns, self._planner_rows = dict(joined(self._planner_rows)), []
        if settings.subtract_luck:
            columns["advantages"] = without_luck(columns["advantages"], columns["luck"])
        return self._learn(PLANNER, [columns])

    def _learn(self, name: str, parts: list[Columns] | None) -> Metrics:
        step = self.steps
        metrics = self._on_learners(lambda learner: learner.learn(name, parts, step))[0]
        return {f"{name}_{key}": value for key, value in metrics.items()}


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
