"""Builds the households and the reform config that a command line asks for."""

import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ai_economist_baselines.reform import Households, LabourSupply, ReformConfig, TaxCode
from ai_economist_baselines.reform.assessment import tax_codes
from ai_economist_baselines.reform.config import load_config, paper_reforms
from ai_economist_baselines.reform.household_files import known_names
from ai_economist_baselines.reform.synthetic import synthetic_households
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_env.reading.settings import merge
from ai_economist_lab.console import progress_bar
from ai_economist_lab.stress.options import column_names

_TRIALS, _TRIAL_HOUSEHOLDS = 3, 1000


def read_households(
    path: str | Path,
    model: LabourSupply | None,
    config: ReformConfig,
    columns: Sequence[str] | None,
    drop_unmatched: bool,
) -> Households:
    """With the config's `columns`, which may serve several models, and then those of --column."""
    known = known_names(model)
    if spare := [name for name in config.columns if name not in known]:
        note = f"Of the config's columns, this run has no use for: {', '.join(spare):.200}."
        warnings.warn(note, ValidityWarning, stacklevel=2)
    names = {name: given for name, given in config.columns.items() if name in known}
    names |= column_names(columns)
    return Households.load(path, model, names=names, drop_unmatched=drop_unmatched)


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
        code, earlier = tax_codes(config, trial)[0], code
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
    currency: str | None = None,
) -> ReformConfig:
    """Each of `reforms` is one of the paper's, by name, or a schedule to replace the baseline's."""
    named = {spec: paper_reforms().get(spec, {"schedule": spec}) for spec in reforms}
    flags = {"schedule": schedule, "scale": scale, "currency": currency, "reforms": named or None}
    given = {key: value for key, value in flags.items() if value is not None}
    return load_config(source, merge(overrides, given))
