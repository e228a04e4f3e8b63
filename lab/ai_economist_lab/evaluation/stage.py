"""Plays what a comparison needs, and nothing twice."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ai_economist_env.config import EconomyConfig
from ai_economist_env.protocols import Planner
from ai_economist_env.schedule import TaxSchedule
from ai_economist_lab.evaluation.cores import OnShare
from ai_economist_lab.evaluation.crews import Crew
from ai_economist_lab.evaluation.episodes import NO_TAX, Episodes, Match, play_matches
from ai_economist_lab.evaluation.lineup import planner_key

OnProgress = Callable[[str, float], object]


class Pairing(NamedTuple):
    planner: Planner | TaxSchedule
    crew: Crew

    @property
    def key(self) -> Hashable:
        """Equal for pairings that play alike."""
        return planner_key(self.planner), self.crew.identity

    @property
    def is_untaxed(self) -> bool:
        return planner_key(self.planner) == planner_key(NO_TAX)


@dataclass
class Stage:
    """Equal rates that meet the same workers get the very same episodes."""

    config: EconomyConfig
    episodes: int
    seed: int
    on_progress: OnProgress | None = None
    # The pairing is kept because its key may be its objects' addresses.
    _played: dict[Hashable, tuple[Pairing, Episodes]] = field(default_factory=dict)

    def told(self, doing: str) -> OnShare:
        return lambda share: self.on_progress and self.on_progress(doing, share)

    def match(self, pairing: Pairing) -> Match:
        return Match(pairing.planner, pairing.crew.workers, self.config, self.episodes, self.seed)

    def find(self, pairing: Pairing) -> Episodes | None:
        """Its episodes, if they have been played."""
        return self._played.get(pairing.key, (None, None))[1]

    def play(self, pairings: Sequence[Pairing], doing: str, record: bool = False) -> list[Episodes]:
        new = {pairing.key: pairing for pairing in pairings if self.find(pairing) is None}
        matches = [replace(self.match(pairing), record=record) for pairing in new.values()]
        for key, episodes in zip(new, play_matches(matches, self.told(doing)), strict=True):
            self._played[key] = new[key], episodes
        return [self._played[pairing.key][1] for pairing in pairings]
