"""Scores planners by versioned tasks, with statistics over training seeds."""

from ai_economist_lab.benchmark.published import benchmark_table
from ai_economist_lab.benchmark.running import benchmark_run
from ai_economist_lab.benchmark.standings import Standings
from ai_economist_lab.benchmark.tasks import TASKS, Task

__all__ = ["TASKS", "Standings", "Task", "benchmark_run", "benchmark_table"]
