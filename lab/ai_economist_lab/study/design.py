"""A study's config, resolved into the treatments that its groups play."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ai_economist_env.config import EconomyConfig
from ai_economist_env.errors import InputError
from ai_economist_env.presets import preset_path
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.settings import Source, load_settings, validate
from ai_economist_lab.play.treatment import Treatment, playable_economy
from ai_economist_lab.study.config import StudyConfig
from ai_economist_lab.study.store import Plan, Terms


@dataclass(frozen=True)
class Design:
    config: StudyConfig
    seed: int
    economy: EconomyConfig
    treatments: Mapping[str, Treatment]

    @classmethod
    def load(cls, source: Source, overrides: Mapping[str, Any] | None, seed: int) -> "Design":
        """Check everything that the study will need. Files are looked for beside its config."""
        config = load_settings(StudyConfig, "study", source, overrides)
        folder = preset_path("study", source).parent if isinstance(source, str | Path) else Path()

        def beside(name: str) -> str:
            is_path = Path(name).suffix or len(Path(name).parts) > 1
            return str(folder / name) if is_path and (folder / name).exists() else name

        economy = playable_economy(beside(config.economy), config.economy_overrides)
        treatments = {
            name: Treatment.resolve(economy, beside(name), beside(config.bots), config.payment)
            for name in config.planners
        }
        return cls(config, seed, economy, treatments)

    def plan(self, group: int) -> Plan:
        """Each round's planner and seed. They depend on the study's seed and the group alone."""
        chance = np.random.default_rng([self.seed, group])
        order = chance.permutation(len(self.config.planners))
        return [(self.config.planners[index], int(chance.integers(2**31))) for index in order]

    def terms(self) -> Terms:
        schedules = {
            name: each.planner.rates.round(12).tolist()
            if isinstance(each.planner, TaxSchedule)
            else None
            for name, each in self.treatments.items()
        }
        return Terms(self.seed, self.config, self.economy.model_dump(mode="json"), schedules)

    def check_continues(self, stored: Terms, origin: Path) -> None:
        """Refuse to go on with a study under other rules, treatments, pay or questions."""
        before, now = _binding(stored, origin), _binding(self.terms(), origin)
        if changed := [key for key in before if before[key] != now[key]]:
            raise InputError(
                f"{origin} holds a study that differs in: {', '.join(changed)}. Give its config "
                f"and --seed {stored.seed} to go on with it, or choose another --out"
            )


def _binding(terms: Terms, origin: Path) -> dict[str, object]:
    config = terms.config
    return {
        "seed": terms.seed,
        "economy": validate(EconomyConfig, terms.economy, str(origin)).model_dump(mode="json"),
        "planners": list(terms.schedules.items()),
        "pace.steps_per_second": config.pace.steps_per_second,
        "payment": config.payment.model_dump(),
        "survey": {name: question.model_dump() for name, question in config.survey.items()},
    }
