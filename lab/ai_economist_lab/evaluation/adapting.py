"""Trains workers against frozen planners, for `compare --adapt`."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.protocols import LearningPlanner
from ai_economist_lab.evaluation.episodes import ADAPTATION, Frozen, other_seed
from ai_economist_lab.evaluation.runner import Pairing, Runner
from ai_economist_lab.evaluation.workforces import Workforce
from ai_economist_lab.extras import require_training


@dataclass
class Trainer:
    """Equal rates with the same workers are trained once. Each result is saved at once."""

    steps: int
    overrides: Mapping[str, Any] | None
    folder: Path | None
    say: Callable[[str], object]
    _done: dict[Hashable, tuple[Workforce, tuple[Path, ...]]] = field(default_factory=dict)

    def recipes(self, workforces: Sequence[Workforce], config: EconomySettings) -> list[str]:
        """How each will be trained. What cannot be is refused now."""
        require_training("--adapt")
        from ai_economist_training.policies.trained import TrainedWorkers
        from ai_economist_training.runs import adaptation

        lines = []
        for workforce in workforces:
            if not isinstance(workforce.workers, TrainedWorkers):
                raise InputError(
                    f"--adapt: {workforce.name} workers cannot be trained; pass --workers with "
                    "pretrained, a policy file or a run's folder"
                )
            recipe = adaptation.describe(workforce.workers, self.overrides, config)
            lines.append(f"Workers {workforce.name} adapt with {recipe}.")
        return list(dict.fromkeys(lines))

    def train(
        self, label: str, planner_name: str, pairing: Pairing, runner: Runner
    ) -> tuple[Workforce, tuple[Path, ...]]:
        """The trained workers, and their file if there is a folder for it."""
        if pairing.key not in self._done:
            from ai_economist_training.policies.trained import TrainedWorkers
            from ai_economist_training.runs.adaptation import adapt

            on_share = runner.told(f"{label}: adapting")

            def report(steps: int) -> None:
                on_share(steps / self.steps)

            start: Any = pairing.workforce.workers
            more: dict[str, Any] = {"overrides": self.overrides} if self.overrides else {}
            workers = adapt(
                start,
                pairing.planner,
                runner.config,
                self.steps,
                other_seed(runner.seed, ADAPTATION),
                report,
                **more,
            )
            if isinstance(workers, TrainedWorkers):
                # They are now this planner's, and keep what it had learned in place of another's.
                met = pairing.planner
                met = met.planner if isinstance(met, Frozen) else met
                state = met.get_state() if isinstance(met, LearningPlanner) else None
                about = {"planner": planner_name, "planner_class": type(met).__name__}
                workers = TrainedWorkers(workers.network, workers.info | about, state)
            saved = (_unused_path(self.folder, label),) if self.folder else ()
            for path in saved:
                workers.save(path)
                self.say(f"Saved the workers adapted to {label} as {path}.")
            name = f"{pairing.workforce.name}, then trained {self.steps:,} steps"
            self._done[pairing.key] = Workforce(workers, name, adapted=True), saved
        return self._done[pairing.key]


def _unused_path(folder: Path, label: str) -> Path:
    stem = "workers-" + re.sub(r"[^\w-]+", "-", label, flags=re.ASCII).strip("-")[-60:]
    names = (f"{stem}{f'-{number}' * (number > 1)}.safetensors" for number in count(1))
    return next(folder / name for name in names if not (folder / name).exists())
