"""Builds the households and the reform config that a command line asks for."""

from collections.abc import Sequence
from typing import Any

from ai_economist_baselines.reform import Households, LabourSupply, ReformConfig
from ai_economist_baselines.reform.config import load_config, paper_reforms
from ai_economist_baselines.reform.synthetic import synthetic_households
from ai_economist_env.settings import merge
from ai_economist_lab.console import progress_bar


def generate(
    count: int, seed: int, model: LabourSupply | None = None, couples: float = 0.4
) -> Households:
    """Synthetic households, behind a progress bar."""
    with progress_bar() as bar:
        task = bar.add_task("Generating households", total=count)
        return synthetic_households(
            count, seed, model, couples=couples, on_progress=lambda done: bar.advance(task, done)
        )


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
