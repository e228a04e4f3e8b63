"""Builds the households and the reform config that a command line asks for."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from ai_economist_baselines.reform import (
    Households,
    LabourSupply,
    ReformConfig,
    TaxCode,
    assess_reforms,
)
from ai_economist_baselines.reform.config import load_config, paper_reforms
from ai_economist_baselines.reform.synthetic import synthetic_households
from ai_economist_env.settings import merge
from ai_economist_lab.console import progress_bar

_TRIALS, _TRIAL_HOUSEHOLDS = 3, 1000


def generate(
    count: int, seed: int, model: LabourSupply | None, config: ReformConfig, couples: float = 0.4
) -> Households:
    """Synthetic households who chose their jobs under the baseline of `config`.

    A schedule's scale can depend on their mean income, and that on the schedule, so a few small
    trials settle it first. They also find a mistake in the reforms before the long work.
    """
    code = TaxCode()
    for _ in range(_TRIALS):
        trial = synthetic_households(_TRIAL_HOUSEHOLDS, seed, model, code, couples=couples)
        code, earlier = assess_reforms(trial, None, config).code, code
        if code == earlier:
            break
    with progress_bar() as bar:
        advance = partial(bar.advance, bar.add_task("Generating households", total=count))
        return synthetic_households(count, seed, model, code, couples=couples, on_progress=advance)


def reform_config(
    source: str | None,
    overrides: dict[str, Any],
    schedule: str | None,
    scale: float | None,
    reforms: Sequence[str] = (),
) -> ReformConfig:
    """Each of `reforms` is one of the paper's, by name, or a schedule to replace the baseline's."""
    named = {spec: paper_reforms().get(spec, {"schedule": spec}) for spec in reforms}
    flags = {"schedule": schedule, "scale": scale, "reforms": named or None}
    given = {key: value for key, value in flags.items() if value is not None}
    return load_config(source, merge(overrides, given))
