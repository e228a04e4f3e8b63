"""From a table to an estimated labour-supply model with its checks, in one call."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from ai_economist_baselines.reform.caveats import tax_notes
from ai_economist_baselines.reform.config import load_config
from ai_economist_baselines.reform.elasticities import Elasticity, wage_elasticities
from ai_economist_baselines.reform.estimation import estimate
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.inputs import read_households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.model_fit import HoursFit, hours_fit
from ai_economist_baselines.reform.mroz import load_mroz
from ai_economist_baselines.reform.tax_code import TaxCode, code_for
from ai_economist_baselines.running import OnProgress, Reported, counter, notes_to, warned
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source, load_settings

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class FittedModel(Reported):
    """An estimate of the labour-supply model, and what went into it.

    Attributes:
        model: With its parameters, and their standard errors in `model.fit`.
        fault: Why the estimate did not converge, or None if it did.
        elasticities: Of each group to its wage. There are none after a fault.
        hours_fit: The table's hours and earnings beside the model's. None after a fault.
        households: The whole table, even if a sample of it was used.
        code: The tax under which they chose their jobs.
        schedule_name: What that tax's schedule is called.
        currency: Of the table.
        notes: What a reader must know before trusting the figures.

    Example:
        >>> fit_labour_supply("mroz", draws=5, max_iterations=1).hours_fit is None
        True
    """

    model: LabourSupply
    fault: str | None
    elasticities: dict[str, Elasticity]
    hours_fit: HoursFit | None
    households: Households
    code: TaxCode
    schedule_name: str
    currency: str
    notes: list[str]

    _report = "labour_supply"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each parameter. A fixed one has no `standard_error`, nor any after a fault."""
        import pandas as pd

        errors = pd.Series(self.model.fit.standard_errors if self.model.fit else {}, dtype=float)
        estimates = pd.DataFrame({"estimate": self.model.parameters}).rename_axis("parameter")
        return estimates.assign(standard_error=errors)

    def __repr__(self) -> str:
        state = "NOT CONVERGED" if self.fault else "converged"
        return f"<FittedModel of labour supply, with {len(self.notes)} notes: {state}>"


def fit_labour_supply(
    table: str | PathLike[str],
    model: Source = None,
    config: Source = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    config_overrides: Mapping[str, Any] | None = None,
    columns: Mapping[str, str | float] | None = None,
    drop_unmatched: bool = False,
    sample: int | None = None,
    draws: int = 100,
    max_iterations: int = 200,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> FittedModel:
    """What `ai-economist estimate` does. For `Households` in hand, call `estimate`.

    Args:
        table: A file of households, or `mroz` for the public data.
        model: The specification: a `LabourSupply`, its values, its file or its preset.
        config: A reform config, for the tax under which jobs were chosen.
        overrides: Values that replace the specification's.
        config_overrides: Values that replace the config's, such as `schedule` or `currency`.
        columns: Where our columns are in the table, as in `{"earnings": "weekly*52"}`.
        drop_unmatched: Leave out the rows with hours but no pay, or the reverse.
        sample: Use only this many households, drawn at random.
        draws: Sampled offers for each household.
        max_iterations: Of Newton's method.
        seed: Of all chance.
        on_progress: Is told what is being done.

    Returns:
        The estimate. Its `notes` and its `fault` are also raised as `ValidityWarning`.

    Example:
        >>> len(fit_labour_supply("mroz", draws=5, max_iterations=1).households)
        753
    """
    mroz, changes = table == "mroz", config_overrides or {}
    if mroz and (config is not None or set(changes) - {"currency"}):
        raise InputError("mroz has its own tax: leave out --schedule, --scale and --config")
    if mroz and (columns or drop_unmatched or changes):
        raise InputError("mroz is ready as it is: leave out --column, --drop-unmatched, --currency")
    notes: list[str] = []
    with notes_to(notes.append):
        source = model or ("mroz" if mroz else None)
        start = load_settings(LabourSupply, "labour-supply", source, overrides)
        if mroz:
            (whole, code), name, currency = load_mroz(start), "the couples' mean rates", "USD"
        else:
            settings = load_config(config, changes)
            whole = read_households(table, start, settings, columns, drop_unmatched)
            code, worth = code_for(settings.schedule, settings, whole)
            name, currency = str(settings.schedule), settings.currency
            notes[:0] = tax_notes(settings, code, {name: worth}, whole)
        people = whole.sample(sample or len(whole), seed)
        counter(on_progress, "Maximising the likelihood", 0)
        found = estimate(people, start, code, draws=draws, seed=seed, max_iterations=max_iterations)
        fault = found.fit.message if found.fit and not found.fit.converged else None
        groups = {} if fault else wage_elasticities(people, found, code, seed=seed)
        fit = None if fault else hours_fit(people, found, code, seed=seed)
    warned([f"The estimate did not converge: {fault}"] if fault else [])
    return FittedModel(found, fault, groups, fit, whole, code, name, currency, warned(notes))
