"""The settings of a training run. The defaults are the `laptop` recipe. Steps are world-steps."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ai_economist_env.reading.foundation import is_foundation
from ai_economist_env.reading.paths import files_here_or_beside
from ai_economist_env.reading.settings import Section, Share, Source, merge, read_settings, validate
from ai_economist_env.registry import economy_config
from ai_economist_training.foundation import training_values

LEARNED = "learned"

# Policy files and runs store every key. One that lacks any of these was made without that feature.
UNSTORED_NETWORK = {"routes": False}
_UNSTORED = {"workers_policy": {"network": UNSTORED_NETWORK, "optimizer": "adam"}}

Steps = Annotated[int, Field(ge=0, le=10**12)]
Width = Annotated[int, Field(ge=1, le=2048)]
Weight = Annotated[float, Field(ge=0)]
Spread = Annotated[float, Field(ge=0.01, le=1)]
Span = tuple[Weight, Weight]


class NetworkConfig(Section):
    """A CNN-LSTM policy."""

    pooled_side: Annotated[int, Field(ge=1, le=256)] | None = 5
    """The map is summed down to this many cells a side before the convolutions."""
    convolutions: tuple[Width, ...] = Field(default=(16,), min_length=1, max_length=8)
    """Filters of each 3 × 3 convolution of stride 2."""
    near_radius: Annotated[int, Field(ge=0, le=32)] | None = 3
    """Cells this close to the map's centre also enter the first dense layer directly."""
    routes: bool = True
    """A worker searches its view for what each move leads to, and steers by weighing that."""
    dense: tuple[Width, ...] = Field(default=(128, 64), min_length=1, max_length=8)
    """Width of each dense layer."""
    lstm: Width = 32
    """Size of the LSTM's cell."""
    bypass: bool = True
    """The heads read the last dense layer as well as the LSTM."""
    shared_value: bool = True
    """Policy and value share one trunk."""
    trade_logit: float = Field(default=-2.4, ge=-20, le=20)
    """A worker's first logit of each trade. They are 44 of 50 actions, so at 0 it seldom moves."""
    keep_bias: float = Field(default=0, ge=0, le=20)
    """Added to a planner's logit of keeping a rate, after an episode's first period."""
    rate_spread: Spread | None = None
    """A planner's new rates follow a bell curve, at first this wide; without it, free logits."""
    action_spread: Spread | None = None
    """The same for a worker whose actions are rising amounts, such as hours."""
    keep_logit: float = Field(default=-4, ge=-20, le=20)
    """Beside a bell curve, a planner's first logit of keeping a rate."""
    value_only: tuple[str, ...] = ()
    """Features whose names start so are hidden from the policy. Needs `shared_value: false`."""
    sort_workers: bool = False
    """A planner reads the workers in order of their coin, so their numbers do not matter to it."""

    @model_validator(mode="after")
    def _value_has_its_trunk(self) -> Self:
        if self.value_only and self.shared_value:
            raise ValueError("value_only needs shared_value: false")
        return self


class PolicyConfig(Section):
    """A network and how PPO trains it."""

    network: NetworkConfig = Field(default_factory=NetworkConfig)
    optimizer: Literal["adam", "soap"] = "soap"
    """SOAP is Adam along the main directions of each layer's gradients."""
    sequence: int = Field(default=40, ge=1, le=1000)
    """Decisions in each sequence that the LSTM is trained on."""
    minibatches: int = Field(default=8, ge=1)
    """Gradient steps per pass over a batch."""
    epochs: int = Field(default=1, ge=1, le=100)
    """Passes over a batch."""
    clip: float = Field(default=0.2, gt=0)
    """PPO's limit on the change of an action's probability."""
    gamma: Share = 0.998
    """Discount per world-step; the planner's per decision is this to the power of the period."""
    gae_lambda: Share = 0.95
    """λ of the advantage estimate, per decision."""
    reward_scale: float = Field(default=0.3, gt=0)
    """Rewards are multiplied by this."""
    value_weight: Weight = 0.5
    """Weight of the value loss."""
    gradient_clip: float = Field(default=1.0, gt=0)
    """Limit on the gradient's norm."""


class PlannerNetworkConfig(NetworkConfig):
    """The planner's CNN-LSTM policy."""

    near_radius: Annotated[int, Field(ge=0, le=32)] | None = None
    routes: Literal[False] = False
    """The planner does not move."""
    shared_value: bool = False
    rate_spread: Spread | None = 0.15
    """The network sets each bracket's centre and width, which takes few episodes to learn."""


class PlannerPolicyConfig(PolicyConfig):
    """The learned planner, which decides once per tax period."""

    network: PlannerNetworkConfig = Field(default_factory=PlannerNetworkConfig)
    optimizer: Literal["adam", "soap"] = "adam"
    sequence: int = Field(default=10, ge=1, le=1000)
    minibatches: int = Field(default=2, ge=1)
    epochs: int = Field(default=3, ge=1, le=100)
    clip: float = Field(default=1.0, gt=0)
    """Wide, because an episode outlasts several updates, whose changes count against it."""
    gae_lambda: Share = 1.0
    reward_scale: float = Field(default=0.01, gt=0)
    batch: int = Field(default=600, ge=1, le=1_000_000)
    """Decisions to collect before an update."""
    subtract_luck: bool = True
    """Take the effect of the workers' random gather bonuses out of the advantages."""


class SamplingConfig(Section):
    """How experience is collected."""

    worlds: int = Field(default=200, ge=1)
    """Worlds in all, shared out among the threads."""
    rollout: int = Field(default=40, ge=1, le=10_000)
    """Steps of each world between updates."""
    stagger: bool = True
    """Start the worlds' clocks apart, so that every batch holds every part of an episode."""
    accrue_tax: bool = True
    """Reward workers as if tax and transfer were settled on every step. The terms cancel over a
    period, so it brings the consequence of earning forward without changing an episode's return."""


class ResourcesConfig(Section):
    """Where the work is done."""

    runners: int = Field(default=0, ge=0, le=4096)
    """Remote runners, which send their samples on; with 0 each learner samples its own worlds."""
    learners: int = Field(default=0, ge=0, le=256)
    """Remote learners; with 0 the driver learns."""
    gpus_per_learner: float = Field(default=0, ge=0, le=1)
    """GPUs of each learner."""
    threads: Annotated[int, Field(ge=1, le=256)] | Literal["auto"] = "auto"
    """Cores of each process. `auto` takes all that it may use, adding learners from 8 cores on;
    beside any of the three keys above it is 1."""
    precision: Literal["auto", "fp32"] = "auto"
    """`auto` uses bfloat16 outside the fused code, on a CPU that has instructions for it."""


class PhaseOneConfig(Section):
    """Workers alone, untaxed. A pair of values goes linearly from the first to the second."""

    steps: Steps = 10_000_000
    """Length of the phase."""
    labor_warmup: Steps = 3_000_000
    """Steps over which the cost of labor rises from nothing."""
    learning_rate: Span = (1e-3, 2e-4)
    """Of the workers."""
    entropy: Span = (0.055, 0.02)
    """Weight of the workers' entropy."""


class PhaseTwoConfig(Section):
    """Workers under the planner."""

    steps: Steps = 10_000_000
    """Length of the phase."""
    first_cap: Share = 0.1
    """The cap on rates at the start."""
    cap_steps: Steps = 1_500_000
    """Steps over which the cap rises to 100%."""
    learning_rate: Span = (6e-4, 1e-4)
    """Of the workers."""
    entropy: Span = (0.03, 0.02)
    """Weight of the workers' entropy."""
    planner_learning_rate: Span = (7e-4, 5e-5)
    """Of the learned planner."""
    planner_entropy: Span = (0.02, 0.0)
    """Weight of the learned planner's entropy, summed over its heads."""


class ImitationConfig(Section):
    """Feeds an audit's deviations back: the workers' network begins by copying them."""

    seats: dict[Annotated[int, Field(ge=1)], str] = Field(default_factory=dict)
    """A policy for some seats, numbered from the least skilled. The others copy `start_from`."""
    steps: Steps = 600_000
    """The run's first steps, in which those policies play. Without `seats` there are none."""


class TrainingConfig(Section):
    """A whole run."""

    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seed of the weights, the worlds and the sampling."""
    economy: Any = Field(default_factory=economy_config)
    """An economy's keys, its file or its preset."""
    planner: str = LEARNED
    """`learned`, or any fixed planner's name or file."""
    mean_income: Annotated[float, Field(gt=0)] | None = None
    """Of a schedule file that gives none, in the file's own currency."""
    start_from: str | None = None
    """Workers to go on training: a policy file, a run's folder, or `pretrained:NAME`."""
    planner_from: str | None = None
    """A learned planner to go on training: a policy file, a run's folder, or `ai-economist`."""
    imitation: ImitationConfig = Field(default_factory=ImitationConfig)
    phase_one: PhaseOneConfig = Field(default_factory=PhaseOneConfig)
    phase_two: PhaseTwoConfig = Field(default_factory=PhaseTwoConfig)
    workers_policy: PolicyConfig = Field(default_factory=PolicyConfig)
    planner_policy: PlannerPolicyConfig = Field(default_factory=PlannerPolicyConfig)
    sampling: SamplingConfig = Field(default_factory=SamplingConfig)
    resources: ResourcesConfig = Field(default_factory=ResourcesConfig)
    checkpoint_seconds: float = Field(default=60, ge=0)
    """Time between checkpoints."""

    @field_validator("economy", mode="before")
    @classmethod
    def _read_economy(cls, economy: Any) -> Any:
        if isinstance(economy, Section):
            return economy
        values = read_settings("economy", economy)[0]
        if "kind" in values:
            return economy_config(values)
        return type(economy_config()).model_validate(values)  # its errors get the whole key's name

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.total_steps == 0:
            raise ValueError("phase_one.steps and phase_two.steps are both 0: nothing to train")
        if self.sampling.rollout % self.workers_policy.sequence:
            raise ValueError("sampling.rollout must be a multiple of workers_policy.sequence")
        if (self.resources.runners or self.resources.learners) > self.sampling.worlds:
            raise ValueError("resources.runners and .learners must not exceed sampling.worlds")
        return self

    @property
    def total_steps(self) -> int:
        return self.phase_one.steps + self.phase_two.steps

    def imitates_at(self, step: int) -> bool:
        return bool(self.imitation.seats) and step < self.imitation.steps

    @property
    def learns_planner(self) -> bool:
        return self.planner == LEARNED and self.phase_two.steps > 0


def load_training_config(
    source: Source = None, overrides: Mapping[str, Any] | None = None
) -> TrainingConfig:
    """A `TrainingConfig` from one, a dict, a YAML path or a preset's name, with overrides."""
    values, origin = read_settings("train", source)
    if is_foundation(values):
        values = training_values(values, origin, overrides or {})
    files = ("economy.world.layout", "economy.workers.skills", "planner")
    policies = ("start_from", "planner_from", "imitation.seats.*")
    values = files_here_or_beside(source, values, *files, *policies)
    if isinstance(values.get("economy"), str):  # so that economy.a.b=1 overrides one key of it
        values["economy"] = read_settings("economy", values["economy"])[0]
    return validate(TrainingConfig, merge(values, overrides or {}), origin)


def load_stored_config(
    source: Source, overrides: Mapping[str, Any] | None = None
) -> TrainingConfig:
    """The config that a run wrote, with the meaning that it had then."""
    values, origin = read_settings("train", source)
    return validate(TrainingConfig, merge(merge(_UNSTORED, values), overrides or {}), origin)
