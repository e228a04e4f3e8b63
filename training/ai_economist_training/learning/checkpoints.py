"""A run's checkpoint: one file, replaced in one step, so the previous one survives any failure."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ai_economist_training.policies.tensor_files import Arrays, read_tensors, write_tensors


@dataclass
class Checkpoint:
    """Every schedule follows from `steps`. The worlds are not kept: they start anew."""

    steps: int
    weights: dict[str, Arrays]  # by module
    moments: dict[str, Arrays]  # the optimiser's, by module
    planner_state: Arrays
    run: str | None = None  # the `id` in its run.json, from version 2 on

    def save(self, path: Path) -> None:
        groups = {
            **{f"weights.{module}": arrays for module, arrays in self.weights.items()},
            **{f"moments.{module}": arrays for module, arrays in self.moments.items()},
            "planner_state": self.planner_state,
        }
        write_tensors(path, "checkpoint", groups, {"steps": self.steps, "run": self.run})

    @classmethod
    def load(cls, path: Path) -> Self:
        groups, header = read_tensors(path, "checkpoint")
        weights, moments = (
            {name.removeprefix(p): arrays for name, arrays in groups.items() if name.startswith(p)}
            for p in ("weights.", "moments.")
        )
        return cls(
            header["steps"], weights, moments, groups.get("planner_state", {}), header.get("run")
        )
