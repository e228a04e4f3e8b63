"""Two-level PPO in RLlib: batched runners sample, and RLlib's learner updates each module."""

import copy
import logging
import math
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import ray
from ray.rllib.algorithms.ppo import PPO, PPOConfig
from ray.rllib.core.columns import Columns as Key
from ray.rllib.core.rl_module.multi_rl_module import MultiRLModuleSpec
from ray.rllib.policy.sample_batch import MultiAgentBatch, SampleBatch
from ray.rllib.utils.metrics import ENV_RUNNER_RESULTS, NUM_ENV_STEPS_SAMPLED_LIFETIME

from ai_economist_env.errors import InputError, SolverError
from ai_economist_env.protocols import LearningPlanner
from ai_economist_training.checkpoints import Checkpoint
from ai_economist_training.config import PolicyConfig
from ai_economist_training.experience import OBSERVED, Columns, Experience
from ai_economist_training.job import PLANNER, WORKERS, Job
from ai_economist_training.luck import without_luck
from ai_economist_training.metrics import Metrics, summarise
from ai_economist_training.policies import weights_of
from ai_economist_training.rllib.learner import CurriculumLearner
from ai_economist_training.rllib.modules import BatchedPolicy, module_specs
from ai_economist_training.rllib.runner import BatchedRunner, Request

_LEARNER_METRICS = ("entropy", "vf_loss", "vf_explained_var")


class EconomistPPO(PPO):  # type: ignore[misc]
    """Each `train()` is one rollout of every runner; its result has the metrics as `economy`."""

    def setup(self, config: PPOConfig) -> None:
        super().setup(config)
        self.job: Job = config.env_config["job"]
        self.planner = copy.deepcopy(self.job.planner)  # the one that learns from all runners
        self.steps = 0
        self._planner_rows: list[Columns] = []
        self._latest: Metrics = {}
        weights = {name: weights_of(network) for name, network in self.job.networks.items()}
        self._on_learners(lambda learner: learner.load_arrays(weights, {}))

    def _setup_logdir(self) -> None:
        """RLlib would leave an empty folder in the user's home for every run."""
        self._logdir = tempfile.gettempdir()

    def step(self) -> dict[str, Any]:
        self._latest = {}
        return {**super().step(), "economy": self._latest}

    def training_step(self) -> None:
        samples = self._sample()
        if not samples:  # every runner is lost; RLlib restarts them before the next call
            return
        settings = self.job.config
        metrics = summarise(samples, settings, self.steps)
        metrics |= self._learn(WORKERS, [s.workers for s in samples], settings.workers_policy)
        self._planner_rows += [rows for sample in samples for rows in sample.planner]
        if sum(rows["starts"].size for rows in self._planner_rows) >= settings.planner_policy.batch:
            metrics |= self._learn(PLANNER, self._planner_rows, settings.planner_policy)
            self._planner_rows = []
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
        weights, moments = self._on_learners(lambda it: (it.export_weights(), it.export_moments()))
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

    def _on_learners(self, call: Callable[[CurriculumLearner], Any]) -> Any:
        """Call every learner and return the first one's answer."""
        results = self.learner_group.foreach_learner(call)
        for result in results:
            if not result.ok:
                raise result.get()
        return next(iter(results)).get()

    def _sample(self) -> list[Experience]:
        weights = self._on_learners(lambda learner: learner.export_weights())
        request = Request(self.steps, weights, self._planner_state())
        if self.job.config.resources.runners == 0:
            return [self.env_runner.sample(request=request)]
        shared = ray.put(request)

        def sample(runner: BatchedRunner) -> Experience | InputError:
            try:
                return runner.sample(request=ray.get(shared))
            except InputError as error:  # RLlib would restart the runner, to fail again
                return error

        answers = self.env_runner_group.foreach_env_runner(sample, local_env_runner=False)
        for answer in answers:
            if isinstance(answer, InputError):
                raise answer
        return list(answers)

    def _learn(self, name: str, parts: list[Columns], settings: PolicyConfig) -> Metrics:
        """One module at a time: together, RLlib would cycle the planner's small batch."""
        columns = parts[0]
        if len(parts) > 1:
            columns = {key: np.concatenate([part[key] for part in parts]) for key in columns}
        rows, advantages = len(columns["starts"]), columns["advantages"]
        if not np.isfinite(advantages).all():
            raise SolverError(f"training diverged at step {self.steps}: lower the learning rate")
        if name == PLANNER:
            advantages = without_luck(advantages, columns["luck"])
        batch = SampleBatch(
            {
                Key.OBS: {key: columns[key] for key in OBSERVED},
                Key.ACTIONS: columns["actions"],
                Key.ACTION_LOGP: columns["log_probability"],
                Key.ACTION_DIST_INPUTS: np.zeros((rows, 1), np.float32),  # only for a KL loss
                Key.ADVANTAGES: (advantages - advantages.mean()) / (advantages.std() + 1e-8),
                Key.VALUE_TARGETS: columns["value_targets"],
                "starts": columns["starts"],
                "memory": columns["memory"],
            }
        )
        learners = max(self.job.config.resources.learners, 1)
        results = self.learner_group.update(
            batch=MultiAgentBatch({name: batch}, rows),
            timesteps={NUM_ENV_STEPS_SAMPLED_LIFETIME: self.steps},
            num_epochs=settings.epochs,
            minibatch_size=math.ceil(rows / settings.minibatches / learners),
            shuffle_batch_per_epoch=False,
        )
        return {f"{name}_{key}": float(results[0][name][key].peek()) for key in _LEARNER_METRICS}


def algorithm_config(job: Job) -> PPOConfig:
    """The RLlib config of a job; `build_algo()` it inside `ray_session()`."""
    resources = job.config.resources
    specs = module_specs(BatchedPolicy, job)
    overrides = {
        name: PPOConfig.overrides(
            clip_param=job.policies[name].clip,
            vf_loss_coeff=job.policies[name].value_weight,
            grad_clip=job.policies[name].gradient_clip,
        )
        for name in job.networks
    }
    config = PPOConfig(algo_class=EconomistPPO)
    config.environment(env_config={"job": job})
    config.env_runners(env_runner_cls=BatchedRunner, num_env_runners=resources.runners)
    config.learners(
        learner_class=CurriculumLearner,
        num_learners=resources.learners,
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
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # RLlib's, about its own internals
        logging.getLogger("ray.rllib").setLevel(logging.ERROR)
        algorithm = algorithm_config(job).build_algo()
    try:
        yield algorithm
    finally:
        algorithm.stop()
