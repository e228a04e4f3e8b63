"""What an audit returns: for each seat, what it gained by deviating alone."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.measures import METRICS
from ai_economist_lab.tables import Table
from ai_economist_lab.views import view

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ai_economist_training.policies.trained import TrainedWorkers

OWN_POLICY = "its own"


@dataclass(frozen=True)
class Seat:
    """One worker's best policy of those tried, measured on episodes that did not choose it."""

    rank: int  # by skill, from 1 for the least skilled
    utility: Estimate
    gain: Estimate
    objective_after: Estimate
    policy: str
    found: "TrainedWorkers | None" = field(default=None, repr=False, compare=False)
    trained_at: dict[float, Estimate] = field(default_factory=dict)  # the gain, by discount

    def to_json(self) -> dict[str, Any]:
        estimates = {n: asdict(getattr(self, n)) for n in ("utility", "gain", "objective_after")}
        trained = {f"{discount:g}": asdict(gain) for discount, gain in self.trained_at.items()}
        return {"rank": self.rank, **estimates, "policy": self.policy, "trained_at": trained}


@dataclass(frozen=True, repr=False)
class Audit:
    """Gains are lower bounds: a longer or wider search can only find more.

    Attributes:
        planner: Its label.
        workers: Their name.
        seats: By rising skill.
        total_gain: The sum of the seats' gains, each made alone.
        mean_utility: Of all workers, before anyone deviates.
        objective_name: The metric that the planner seeks to raise.
        objective: Its value before anyone deviates.
        steps: Of each training run.
        episodes: That each gain was measured on.
        seed: Of those episodes.
        notes: What a reader must know.

    Example:
        >>> from ai_economist_lab.evaluation import audit
        >>> short = {"episode_length": 10, "tax": {"period": 10}}
        >>> result = audit("free-market", "scripted", short, steps=0, episodes=2)
        >>> list(result.to_frame()["rank"])
        [1, 2, 3, 4]
    """

    planner: str
    workers: str
    seats: list[Seat]
    total_gain: Estimate
    mean_utility: float
    objective_name: str
    objective: Estimate
    steps: int
    episodes: int
    seed: int
    notes: list[str]

    @property
    def gainers(self) -> list[Seat]:
        """The seats whose gain is clear of its interval."""
        return [seat for seat in self.seats if seat.gain.low > 0]

    @property
    def verdict(self) -> str:
        """The largest clear gain and what it does to the objective, in a sentence."""
        if not self.gainers:
            return "No seat was found to gain by deviating alone. A wider search may yet find one."
        seat = max(self.gainers, key=lambda seat: seat.gain.mean)
        metric = METRICS[self.objective_name]
        share = f", {seat.gain.mean / self.mean_utility:.0%} of the mean" * (self.mean_utility > 0)
        return (
            f"These workers are not in equilibrium: seat {seat.rank} gains at least "
            f"{seat.gain:.1f} in utility{share}, and its move takes {metric.title.lower()} from "
            f"{self.objective:{metric.spec}} to {seat.objective_after:{metric.spec}}."
        )

    def table(self) -> Table:
        """The seats and their sum, as the terminal and the report show them."""
        metric = METRICS[self.objective_name]
        columns = {"Seat": "", "Utility": ".1f", "Gain, at least": "+.1f"}
        columns |= {f"{metric.title} after": metric.spec, "Best policy found": ""}
        discounts = list(self.seats[0].trained_at)
        columns |= {f"Gain, trained at {discount:g}": "+.1f" for discount in discounts}
        rows: list[tuple[Any, ...]] = [
            (
                *(str(it.rank), it.utility, it.gain, it.objective_after, it.policy),
                *(it.trained_at[discount] for discount in discounts),
            )
            for it in self.seats
        ]
        rows.append(("Sum", None, self.total_gain, None, "", *[None] * len(discounts)))
        caption = (
            f"{self.planner}, with workers {self.workers}: seats by rising skill, each deviating "
            f"alone; {self.episodes:,} paired episodes, 95% intervals"
        )
        return Table("audit", caption, columns, rows)

    def to_json(self) -> dict[str, Any]:
        """What `audit --json` prints."""
        return {
            "planner": self.planner,
            "workers": self.workers,
            "seats": [seat.to_json() for seat in self.seats],
            "total_gain": asdict(self.total_gain),
            "mean_utility": self.mean_utility,
            "objective": self.objective_name,
            "objective_before": asdict(self.objective),
            "steps": self.steps,
            "episodes": self.episodes,
            "seed": self.seed,
            "verdict": self.verdict,
            "notes": list(map(str, self.notes)),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each seat, with columns such as `gain_mean` and `gain_ci95`."""
        import pandas as pd

        return pd.json_normalize([seat.to_json() for seat in self.seats], sep="_")

    def plot(self) -> "Figure":
        """Each seat's gain, with its interval."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(5, 3), layout="constrained")
        axes = figure.subplots()
        gains = [seat.gain for seat in self.seats]
        ranks = [str(seat.rank) for seat in self.seats]
        axes.bar(ranks, [gain.mean for gain in gains], yerr=[gain.ci95 for gain in gains])
        axes.set(xlabel="Seat, by rising skill", ylabel="Gain in utility, at least")
        return figure

    def save_policies(self, folder: Path) -> list[Path]:
        """Write each policy that the audit trained and chose, as `seat-<rank>.safetensors`."""
        paths = []
        for seat in self.seats:
            if seat.found:
                paths.append(folder / f"seat-{seat.rank}.safetensors")
                seat.found.save(paths[-1])
        return paths

    def __repr__(self) -> str:
        return f"<Audit of {self.planner}, with {len(self.notes)} notes: {self.verdict}>"

    def _repr_html_(self) -> str:
        return str(view("audit_summary", self))
