"""The paper's three comparisons, for any society."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_baselines.evasion.society import Society, build_society
from ai_economist_baselines.evasion.solver import SteadyState, steady_state
from ai_economist_baselines.running import Reported

if TYPE_CHECKING:
    import pandas as pd

LEVELS = (0.0, 0.05, 0.10, 0.15, 0.20, 0.25, 0.30, 0.40, 0.50)
PAPER_GAPS = (0.0, 3.5, 6.8, 10.8, 14.6, 18.1, 21.5, 31.8, 41.8)  # its table 1, in percent


@dataclass(frozen=True, eq=False, repr=False)
class Comparisons(Reported):
    """Steady states of one society. All but the first two have the paper's three equal sectors.

    Attributes:
        given: The society as it is.
        honest: Everyone pays in full.
        widespread: Two sectors each evade a quarter of their tax.
        concentrated: One sector evades half, which is as much in all.
        by_level: By η, where the sectors pay 1, 1 − η and 1 − 2η.
        notes: What a reader must know before trusting the figures. `solve` gives them.

    Example:
        >>> compare_evasion(build_society()).converged
        True
    """

    given: SteadyState
    honest: SteadyState
    widespread: SteadyState
    concentrated: SteadyState
    by_level: dict[float, SteadyState]
    notes: list[str] = field(default_factory=list)

    _report = "evasion"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each steady state: its `pattern`, `eta`, `gini` and `income_gap_percent`."""
        import pandas as pd

        names = ("given", "honest", "widespread", "concentrated")
        states = [(name, np.nan, getattr(self, name)) for name in names]
        states += [("by_level", eta, state) for eta, state in self.by_level.items()]
        rows = [(name, eta, each.gini, each.income_gap_percent) for name, eta, each in states]
        return pd.DataFrame(rows, columns=["pattern", "eta", "gini", "income_gap_percent"])

    def __repr__(self) -> str:
        ginis = f"a Gini of {self.given.gini:.4f}, against {self.honest.gini:.4f} without it"
        return f"<Comparisons of evasion, with {len(self.notes)} notes: {ginis}>"

    @property
    def paper_gaps(self) -> list[float] | None:
        """The income gaps of its table 1, by level, if these are its classes and rates."""
        own, paper = self.given.society, build_society()
        same = np.array_equal(own.incomes, paper.incomes) and np.array_equal(own.rates, paper.rates)
        return [gap / 100 for gap in PAPER_GAPS] if same else None

    @property
    def converged(self) -> bool:
        named = (self.given, self.honest, self.widespread, self.concentrated)
        return all(state.converged for state in (*named, *self.by_level.values()))


def compare_evasion(society: Society) -> Comparisons:
    """Solve `society`, and again under each pattern of evasion that the paper studies.

    Args:
        society: Its incomes and rates are kept throughout.

    Returns:
        The steady state under each pattern.

    Example:
        >>> states = compare_evasion(build_society())
        >>> round(states.honest.gini, 3), round(states.concentrated.gini, 3)
        (0.3, 0.308)
    """

    def under(compliance: ArrayLike) -> SteadyState:
        paid = np.array(compliance, dtype=np.float64)
        shares = np.full(paid.size, 1 / paid.size)
        return steady_state(replace(society, compliance=paid, shares=shares))

    return Comparisons(
        given=steady_state(society),
        honest=under([1]),
        widespread=under([1, 0.75, 0.75]),
        concentrated=under([1, 1, 0.5]),
        by_level={level: under([1, 1 - level, 1 - 2 * level]) for level in LEVELS},
    )
