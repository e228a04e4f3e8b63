"""What an audit returns: for each seat, what it gained by deviating alone."""

from collections.abc import Mapping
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
class Discounted:
    """A seat's best policy by the discounted return that its workers were trained to raise."""

    gain: Estimate
    objective_after: Estimate
    policy: str
    found: "TrainedWorkers | None" = field(default=None, repr=False, compare=False)

    def to_json(self) -> dict[str, Any]:
        estimates = {n: asdict(getattr(self, n)) for n in ("gain", "objective_after")}
        return {**estimates, "policy": self.policy}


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
    discounted: Discounted | None = None  # of workers who discount

    def to_json(self) -> dict[str, Any]:
        estimates = {n: asdict(getattr(self, n)) for n in ("utility", "gain", "objective_after")}
        trained = {f"{discount:g}": asdict(gain) for discount, gain in self.trained_at.items()}
        values = {"rank": self.rank, **estimates, "policy": self.policy, "trained_at": trained}
        return values | {"discounted": self.discounted and self.discounted.to_json()}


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
        discount: The workers', per step. None if it is unknown or makes no difference.
        mean_return: Of all workers at that discount, before anyone deviates.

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
    discount: float | None = None
    mean_return: float | None = None

    @property
    def gainers(self) -> list[Seat]:
        """The seats whose gain, in utility or in discounted return, is clear of its interval."""
        return [
            seat
            for seat in self.seats
            if seat.gain.low > 0 or (seat.discounted and seat.discounted.gain.low > 0)
        ]

    @property
    def verdict(self) -> str:
        """The largest clear gains, and what they do to the objective."""
        return self._of_the_chosen() + self._of_the_passed_over()

    def _of_the_passed_over(self) -> str:
        """Choosing is noisy, so a trained policy that lost may prove clearly better."""
        trained = [(gain, it.rank, at) for it in self.seats for at, gain in it.trained_at.items()]
        chosen = max(0, *(seat.gain.mean for seat in self.seats))
        if not (better := [it for it in trained if it[0].low > chosen]):
            return ""
        gain, rank, discount = max(better, key=lambda it: it[0].mean)
        return (
            f" But a policy that was not chosen gained {gain:.1f} in utility when it was measured: "
            f"that of seat {rank}, trained at {discount:g}."
        )

    def _of_the_chosen(self) -> str:
        if not self.gainers:
            return "No seat was found to gain by deviating alone. A wider search may yet find one."
        in_utility = self._largest({it.rank: it for it in self.seats}, "utility", self.mean_utility)
        moves = {seat.rank: seat.discounted for seat in self.seats if seat.discounted}
        in_return = self._largest(moves, "discounted return", self.mean_return or 0)
        if moves and not in_return:
            return (
                f"These workers discount by {self.discount:g}, and no seat was found to gain in "
                f"that return. One that did not discount would: {in_utility}."
            )
        found = "; ".join(filter(None, (in_utility, in_return)))
        return f"These workers are not in equilibrium: {found}."

    def _largest(self, moves: Mapping[int, Seat | Discounted], measure: str, mean: float) -> str:
        """The largest clear gain of those seats, in words. Empty if there is none."""
        if not (clear := [rank for rank, move in moves.items() if move.gain.low > 0]):
            return ""
        rank = max(clear, key=lambda rank: moves[rank].gain.mean)
        move, metric = moves[rank], METRICS[self.objective_name]
        share = f", {move.gain.mean / mean:.0%} of the mean" if mean > 0 else ""
        return (
            f"seat {rank} gains at least {move.gain:.1f} in {measure}{share}, and its move takes "
            f"{metric.title.lower()} from {self.objective:{metric.spec}} to "
            f"{move.objective_after:{metric.spec}}"
        )

    def table(self) -> Table:
        """The seats and their sum, as the terminal and the report show them."""
        metric = METRICS[self.objective_name]
        columns = {"Seat": "", "Utility": ".1f", "Gain, at least": "+.1f"}
        columns |= {f"{metric.title} after": metric.spec, "Best policy found": ""}
        discounts = list(self.seats[0].trained_at)
        columns |= {f"Gain, trained at {discount:g}": "+.1f" for discount in discounts}
        columns |= {"Gain in discounted return": "+.1f"} if self.discount is not None else {}
        rows: list[tuple[Any, ...]] = [
            (
                *(str(it.rank), it.utility, it.gain, it.objective_after, it.policy),
                *(it.trained_at[discount] for discount in discounts),
                *([it.discounted.gain] if it.discounted else []),
            )
            for it in self.seats
        ]
        rows.append(("Sum", None, self.total_gain, None, "", *[None] * (len(columns) - 5)))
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
            "discount": self.discount,
            "mean_return": self.mean_return,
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
        """Write each policy that the audit trained and chose, as `seat-<rank>.safetensors`.

        One that won by discounted return is `seat-<rank>-discounted.safetensors`.
        """
        paths = []
        for seat in self.seats:
            for ending, move in (("", seat), ("-discounted", seat.discounted)):
                if move and move.found:
                    paths.append(folder / f"seat-{seat.rank}{ending}.safetensors")
                    move.found.save(paths[-1])
        return paths

    def __repr__(self) -> str:
        return f"<Audit of {self.planner}, with {len(self.notes)} notes: {self.verdict}>"

    def _repr_html_(self) -> str:
        return str(view("audit_summary", self))
