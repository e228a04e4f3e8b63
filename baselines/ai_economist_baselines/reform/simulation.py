"""From a table and a config to the effects of reforms, in one call."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from ai_economist_baselines.reform.assessment import Assessment, assess_reforms
from ai_economist_baselines.reform.caveats import model_notes
from ai_economist_baselines.reform.config import load_config, paper_reforms
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.inputs import generate_households, read_households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.running import OnProgress, Reported, counter, notes_to, warned
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source, merge

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Simulation(Reported):
    """An assessment, and what went into it.

    Attributes:
        assessment: The baseline, and each reform's effects.
        households: As they were read or generated.
        model_name: The labour-supply model's preset or file, or None if nobody changes jobs.
        seed: Of all chance.
        notes: What a reader must know before trusting the figures.

    Example:
        >>> simulate_reforms(50, model=None).notes[0]
        'The households are synthetic, and describe no real population.'
    """

    assessment: Assessment
    households: Households
    model_name: str | None
    seed: int
    notes: list[str]

    _report = "reform"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each reform, with changes such as `total_revenue` and `mechanical_gini`.

        `behavioural_revenue_ci95` and the like are half of a 95% interval.
        """
        import pandas as pd

        rows = {}
        for name, each in self.assessment.reforms.items():
            rows[name] = {
                f"{part}_{measure}": change
                for part in ("total", "mechanical", "behavioural")
                for measure, change in getattr(each, part)._asdict().items()
            }
            rows[name] |= {f"behavioural_{key}_ci95": half for key, half in each.ci95.items()}
            rows[name] |= {
                key: getattr(each, key) for key in ("winners", "losers", "optimal_direction")
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("reform")

    def __repr__(self) -> str:
        rows = f"{len(self.households):,} {'synthetic ' * self.households.synthetic}households"
        reforms = len(self.assessment.reforms)
        return f"<Simulation of {reforms} reforms over {rows}, with {len(self.notes)} notes>"


def simulate_reforms(
    table: str | PathLike[str] | int = 20_000,
    config: Source = None,
    *,
    reforms: Sequence[str] = (),
    model: Source = "synthetic",
    overrides: Mapping[str, Any] | None = None,
    columns: Mapping[str, str | float] | None = None,
    drop_unmatched: bool = False,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Simulation:
    """What `ai-economist reform` does. For `Households` in hand, call `assess_reforms`.

    Args:
        table: A file of households, or how many synthetic ones to generate.
        config: A `ReformConfig`, its values, a YAML file or a preset's name.
        reforms: Each is one of the paper's, by name, or a schedule to replace the baseline's.
        model: A `LabourSupply`, its file or its preset. With None, nobody changes jobs.
        overrides: Values that replace the config's, such as `schedule` or `currency`.
        columns: Where our columns are in the table, as in `{"earnings": "weekly*52"}`.
        drop_unmatched: Leave out the rows with hours but no pay, or the reverse.
        seed: Of all chance.
        on_progress: Is told what is being done, and the share done.

    Returns:
        The effects, with `notes` that are also raised as `ValidityWarning`.

    Example:
        >>> run = simulate_reforms(50, reforms=["rates-up"], model=None)
        >>> bool(run.assessment.reforms["rates-up"].total.revenue > 0)
        True
    """
    if not isinstance(table, str | PathLike) and (columns or drop_unmatched):
        raise InputError("--column and --drop-unmatched need a table of households; give one")
    named = {spec: paper_reforms().get(spec, {"schedule": spec}) for spec in reforms}
    notes: list[str] = []
    with notes_to(notes.append):
        settings = load_config(config, merge(overrides or {}, {"reforms": named} if named else {}))
        supply = None if model is None else LabourSupply.load(model)
        if isinstance(table, str | PathLike):
            people = read_households(table, supply, settings, columns, drop_unmatched)
        else:
            people = generate_households(
                table, supply, settings, seed=seed, on_progress=on_progress
            )
        advance = counter(on_progress, "Simulating reforms", len(people) * len(settings.reforms))
        result = assess_reforms(people, supply, settings, seed=seed, on_progress=advance)
    if supply is None:
        notes.insert(0, "Only mechanical effects are shown: nobody changes jobs.")
    if people.synthetic:
        notes.insert(0, "The households are synthetic, and describe no real population.")
    name = str(model) if isinstance(model, str | PathLike) else "given" if supply else None
    notes += [*result.notes, *model_notes(supply)]
    return Simulation(result, people, name, seed, warned(notes))
