"""The households of a reform config: read from a table, or generated under its tax."""

from collections.abc import Mapping
from os import PathLike

from ai_economist_baselines.reform.assessment import tax_codes
from ai_economist_baselines.reform.config import load_config
from ai_economist_baselines.reform.household_files import known_names
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.synthetic import synthetic_households
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_baselines.running import OnProgress, counter, warned
from ai_economist_env.reading.settings import Source

_TRIALS, _TRIAL_HOUSEHOLDS = 3, 1000


def read_households(
    path: str | PathLike[str],
    model: LabourSupply | None = None,
    config: Source = None,
    columns: Mapping[str, str | float] | None = None,
    drop_unmatched: bool = False,
) -> Households:
    """`Households.load`, with the `columns` of a reform config, which may serve several models.

    Args:
        path: The table.
        model: The one whose columns are needed. Without one, only incomes are.
        config: A `ReformConfig`, its values, a YAML file or a preset's name.
        columns: Where our columns are in the table. These come before the config's.
        drop_unmatched: Leave out the rows with hours but no pay, or the reverse.

    Returns:
        The households.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("pay.csv").write_text("pay\\n30000\\n45000\\n")
        >>> len(read_households("pay.csv", config={"columns": {"earnings": "pay", "weight": 1}}))
        2
    """
    known, listed = known_names(model), load_config(config).columns
    if spare := [name for name in listed if name not in known]:
        warned([f"Of the config's columns, this run has no use for: {', '.join(spare):.200}."])
    names = {name: given for name, given in listed.items() if name in known} | dict(columns or {})
    return Households.load(path, model, names=names, drop_unmatched=drop_unmatched)


def generate_households(
    count: int,
    model: LabourSupply | None = None,
    config: Source = None,
    *,
    couples: float = 0.4,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Households:
    """What `ai-economist households` does: synthetic ones, under the baseline of a reform config.

    A schedule's scale can depend on their mean income, and that on the schedule, so a few small
    trials settle it first. They also find a mistake in the reforms before the long work.

    Args:
        count: How many households.
        model: The one by which they choose their jobs. Left out: `synthetic`.
        config: A `ReformConfig`, its values, a YAML file or a preset's name.
        couples: The share with two adults.
        seed: Of all chance.
        on_progress: Is told what is being done, and the share done.

    Returns:
        The households, which describe no real people.

    Example:
        >>> len(generate_households(50, config={"schedule": "flat:0.3"}))
        50
    """
    code, settings = TaxCode(), load_config(config)
    for _ in range(_TRIALS):
        trial = synthetic_households(_TRIAL_HOUSEHOLDS, seed, model, code, couples=couples)
        code, earlier = tax_codes(settings, trial)[0], code
        if code == earlier:
            break
    advance = counter(on_progress, "Generating households", count)
    return synthetic_households(count, seed, model, code, couples=couples, on_progress=advance)
