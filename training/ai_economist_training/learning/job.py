"""A training config with its names resolved and its first networks made. It needs no Ray."""

import warnings
from dataclasses import dataclass

import torch

from ai_economist_env.core.economy import Economy, roles_by_skill
from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.core.protocols import Planner
from ai_economist_env.registry import (
    make_economy,
    resolve_planner,
    resolve_workers,
)
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_training.config import LEARNED, PlannerNetworkConfig, PolicyConfig, TrainingConfig
from ai_economist_training.learning.imitation import Teachers
from ai_economist_training.learning.limits import refuse_huge
from ai_economist_training.learning.resources import with_cores
from ai_economist_training.learning.seats import Deviator
from ai_economist_training.networks.interface import Interface
from ai_economist_training.networks.network import Network, set_weights, weights_of
from ai_economist_training.policies.provenance import felt_changes
from ai_economist_training.policies.regrouping import regrouped
from ai_economist_training.policies.trained import TrainedPlanner, TrainedWorkers, require_fit
from ai_economist_training.policies.widening import widened

WORKERS, PLANNER = "workers", "planner"


@dataclass
class Job:
    """All that a runner or a learner on any machine needs to start."""

    config: TrainingConfig
    networks: dict[str, Network]  # the workers', and the planner's if it is learned
    planner: Planner | TaxSchedule | None  # the fixed one
    planner_learns: bool = True  # false keeps a `LearningPlanner` as it is
    earlier_steps: int = 0  # that the workers were trained for before this run
    origin: str | None = None  # equal for runs whose workers descend from the same first ones
    deviator: Deviator | None = None  # without it, all workers learn
    teachers: Teachers | None = None  # whom they imitate at first

    def __deepcopy__(self, memo: object) -> "Job":
        """RLlib copies its config, and so the job, twice in every iteration."""
        return self

    @property
    def policies(self) -> dict[str, PolicyConfig]:
        """Each network's settings, by its name."""
        return {WORKERS: self.config.workers_policy, PLANNER: self.config.planner_policy}


def make_job(
    config: TrainingConfig,
    workers: TrainedWorkers | None = None,
    planner: Planner | TaxSchedule | None = None,
) -> Job:
    """Check all that can be checked before Ray starts. Objects replace the config's names."""
    config = with_cores(config)
    probe = make_economy(config.economy, 1)
    probe.reset(0)
    config = config.model_copy(update={"economy": config.economy.portable()})
    if workers is None and config.start_from is not None:
        workers = _trained(config.start_from, "start_from")
    origin = f"seed {config.seed}"
    if workers is not None:
        origin = workers.info.get("origin") or workers.fingerprint.hex()[:32]
        workers = TrainedWorkers(
            widened(workers.weights, probe), workers.info, workers.planner_state
        )
        require_fit(workers.network.interface, Interface.of_workers(probe), "start_from")
        policy = config.workers_policy.model_copy(update={"network": workers.network.config})
        config = config.model_copy(update={"workers_policy": policy})
    if planner is None and not config.learns_planner:
        planner = resolve_planner(
            "free-market" if config.planner == LEARNED else config.planner,
            config.economy,
            mean_income=config.mean_income,
        )
        if workers and workers.planner_state and workers.info.get("planner") == config.planner:
            _go_on(planner, workers, config)
    earlier = _earlier_planner(config, probe) if planner is None else None
    if earlier is not None:
        network = PlannerNetworkConfig.model_validate(earlier.config.model_dump())
        own = config.planner_policy.model_copy(update={"network": network})
        config = config.model_copy(update={"planner_policy": own})
    networks = _first_networks(config, probe, learned_planner=planner is None)
    if earlier is not None:
        set_weights(networks[PLANNER], weights_of(earlier))
    job = Job(config, networks, planner, origin=origin, teachers=_teachers(config, workers, probe))
    if workers is not None:
        set_weights(networks[WORKERS], weights_of(workers.network))
        job.earlier_steps = workers.info.get("total_steps", 0)
    return job


def _go_on(planner: Planner | TaxSchedule, workers: TrainedWorkers, config: TrainingConfig) -> None:
    """Without its data, Saez would tax workers who had settled at far higher rates for a while."""
    if "economy" in workers.info and not felt_changes(workers.info, config.economy, "workers"):
        workers.restore(planner)
    else:
        message = (
            f"{config.planner} starts from no data: what it learned beside the workers of "
            "start_from is not known to be of this economy"
        )
        warnings.warn(message, ValidityWarning, stacklevel=3)


def _trained(spec: str, key: str) -> TrainedWorkers:
    if not isinstance(found := resolve_workers(spec), TrainedWorkers):
        raise InputError(f"{key}: {spec} are not trained workers")
    return found


def _teachers(
    config: TrainingConfig, own: TrainedWorkers | None, probe: Economy
) -> Teachers | None:
    if not config.imitates_at(0):
        return None
    if own is None:
        raise InputError("imitation.seats needs start_from, whom the other seats imitate")
    roles, by_role = roles_by_skill(probe), {}
    for rank, spec in config.imitation.seats.items():
        key = f"imitation.seats.{rank}"
        if rank > len(roles):
            raise InputError(f"{key}: this economy has only {len(roles)} seats")
        by_role[int(roles[rank - 1])] = policy = _trained(spec, key)
        require_fit(policy.weights.interface, Interface.of_workers(probe), key)
    return Teachers(own, by_role)


def _earlier_planner(config: TrainingConfig, probe: Economy) -> Network | None:
    if config.planner_from is None:
        return None
    found = resolve_planner(config.planner_from, config.economy)
    if not isinstance(found, TrainedPlanner):
        raise InputError(f"planner_from: {config.planner_from} is not a learned planner")
    count = found.info.get("economy", {}).get("workers", {}).get("count")
    network = TrainedPlanner(regrouped(found.weights, count, probe), {}).network
    needed = Interface.of_planner(probe.planner_observation())
    require_fit(network.interface, needed, "planner_from")
    return network


def _first_networks(
    config: TrainingConfig, probe: Economy, learned_planner: bool
) -> dict[str, Network]:
    refuse_huge(config, "workers_policy", Interface.of_workers(probe))
    if learned_planner:
        interface = Interface.of_planner(probe.planner_observation())
        refuse_huge(config, "planner_policy", interface)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(config.seed)
        fast = config.resources.precision == "auto"
        networks = {
            WORKERS: Network(Interface.of_workers(probe), config.workers_policy.network, fast)
        }
        networks[WORKERS].name_actions(probe.action_names)
        networks[WORKERS].name_features(probe.feature_names)
        if learned_planner:
            networks[PLANNER] = Network(interface, config.planner_policy.network)
            networks[PLANNER].name_features(getattr(probe, "planner_feature_names", []))
    return networks
