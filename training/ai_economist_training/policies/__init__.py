"""Trained workers and planners, their files, and the ones that ship."""

from ai_economist_training.policies.trained import (
    TrainedPlanner,
    TrainedWorkers,
    load_planner,
    load_workers,
)

__all__ = ["TrainedPlanner", "TrainedWorkers", "load_planner", "load_workers"]
