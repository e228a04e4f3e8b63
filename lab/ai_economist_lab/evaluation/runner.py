"""Plays what a comparison needs, and nothing twice."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ai_economist_env.core.checks import whole_number
from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.progress import bar_if_watched
from ai_economist_env.core.protocols import Planner
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_lab.evaluation.cores import OnShare
from ai_economist_lab.evaluation.episodes import (
    NO_TAX,
    Episodes,
    Match,
    checked_episodes,
    play_matches,
)
from ai_economist_lab.evaluation.matchmaking import planner_key
from ai_economist_lab.evaluation.workforces import Workforce

BRIEF_EPISODES = 16

OnProgress = Callable[[str, float], object]


class Pairing(NamedTuple):
    planner: Planner | TaxSchedule
    workforce: Workforce

    @property
    def key(self) -> Hashable:
        """Equal for pairings that play alike."""
        return planner_key(self.planner), self.workforce.identity

    @property
    def is_untaxed(self) -> bool:
        return planner_key(self.planner) == planner_key(NO_TAX)


@dataclass
class Runner:
    """Equal rates that meet the same workers get the very same episodes."""

    config: EconomySettings
    episodes: int
    seed: int
    on_progress: OnProgress | None = None
    # The pairing is kept because its key may be its objects' addresses.
    _played: dict[Hashable, tuple[Pairing, Episodes]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.episodes = checked_episodes(self.episodes)
        self.seed = whole_number(self.seed, "seed", 0)
        self.on_progress = self.on_progress or bar_if_watched()

    def told(self, doing: str) -> OnShare:
        return lambda share: self.on_progress and self.on_progress(doing, share)

    def match(self, pairing: Pairing, briefly: bool = False) -> Match:
        episodes = min(self.episodes, BRIEF_EPISODES) if briefly else self.episodes
        return Match(pairing.planner, pairing.workforce.workers, self.config, episodes, self.seed)

    def find(self, pairing: Pairing) -> Episodes | None:
        """Its episodes, if any have been played."""
        return self._played.get(pairing.key, (None, None))[1]

    def play(
        self,
        pairings: Sequence[Pairing],
        doing: str,
        recorded: Sequence[Pairing] = (),
        briefly: Sequence[Pairing] = (),
    ) -> list[Episodes]:
        """The episodes of `pairings`, with a record of the first for those in `recorded`.

        A few episodes of `briefly` are played beside them, for `find`.
        """
        keys = {pairing.key for pairing in recorded}
        new = {each.key: (each, self.match(each, True)) for each in briefly if not self.find(each)}
        for each in pairings:
            if not (found := self.find(each)) or len(found.rates) < self.episodes:
                new[each.key] = each, replace(self.match(each), record=each.key in keys)
        due = sorted(new.values(), key=lambda pair: -pair[1].episodes)
        played = play_matches([match for _, match in due], self.told(doing))
        for (pairing, _), episodes in zip(due, played, strict=True):
            self._played[pairing.key] = pairing, episodes
        return [self._played[pairing.key][1] for pairing in pairings]
