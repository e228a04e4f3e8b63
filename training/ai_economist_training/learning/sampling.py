"""A process's share of a run's worlds, with a collector for each of its threads."""

import copy
from dataclasses import dataclass, replace

import numpy as np

from ai_economist_env.core.protocols import LearningPlanner
from ai_economist_training.learning.curriculum import stage_at
from ai_economist_training.learning.experience import Collector, Experience
from ai_economist_training.learning.job import PLANNER, WORKERS, Job
from ai_economist_training.learning.resources import threads_of
from ai_economist_training.learning.threads import process_threads
from ai_economist_training.policies.tensor_files import Arrays


@dataclass
class Request:
    """Comes with every call to sample, because RLlib may drop weights that are sent separately.

    A runner therefore holds nothing worth keeping, and a restarted one just joins in.
    """

    step: int
    weights: dict[str, Arrays]
    planner_state: Arrays | None


class Sampler:
    """Of n threads in all processes, thread k plays worlds k, k + n, k + 2n, …"""

    def __init__(self, job: Job, process: int, processes: int) -> None:
        self.job = replace(job, networks=copy.deepcopy(job.networks))
        self._weights = {name: it.weights().arrays for name, it in self.job.networks.items()}
        threads, worlds = threads_of(job.config.resources), job.config.sampling.worlds
        everyone = threads * processes
        self._shares = [range(k, worlds, everyone) for k in range(process, everyone, processes)]
        self._shares = [share for share in self._shares if share]
        self._threads = process_threads(threads)
        self._collectors: list[Collector] = []

    def sample(self, request: Request) -> list[Experience]:
        for name, weights in request.weights.items():
            for key, own in self._weights[name].items():
                own[...] = weights[key]
        if not self._collectors:
            self._collectors = [self._collector(share, request.step) for share in self._shares]
        stage = stage_at(self.job.config, request.step)

        def collect(collector: Collector) -> Experience:
            planner = collector.phased.planner
            if request.planner_state is not None and isinstance(planner, LearningPlanner):
                planner.set_state(request.planner_state)
            return collector.collect(stage, self.job.config.imitates_at(request.step))

        return self._threads.map(collect, self._collectors)

    def _collector(self, share: range, step: int) -> Collector:
        job = self.job
        seed = np.random.SeedSequence([job.config.seed, share.start, step])
        planner = job.networks[PLANNER] if job.planner is None else copy.deepcopy(job.planner)
        others = job.deviator, copy.deepcopy(job.teachers)
        return Collector(job.config, job.networks[WORKERS], planner, share, seed, *others)
