"""The process that compiles the fused code computes the same bits as one that loads it."""

import os
import pickle
import subprocess
import sys

from ai_economist_env import batched_env
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.job import make_job
from ai_economist_training.learning.sampling import Request, Sampler
from ai_economist_training.policies import pretrained

ACT_AND_LEARN = """
import hashlib, pickle, sys
import numpy as np
from ai_economist_training.learning.buffers import OBSERVED
from ai_economist_training.learning.fused_gradient import FusedGradient
from ai_economist_training.learning.soap import SharedSoap
from ai_economist_training.learning.threads import Threads
from ai_economist_training.learning.updates import zero_gradient
from ai_economist_training.networks.actors import FusedActor
from ai_economist_training.networks.planners import PlainPlanner

def show(name, arrays):
    print(name, hashlib.sha256(b"".join(it.tobytes() for it in arrays)).hexdigest())

network, settings, columns, planner, asked = pickle.load(sys.stdin.buffer)
show("planning", PlainPlanner(planner).decide(*asked))
seen = {key: columns[key][:, 0] for key in OBSERVED}
starts, memory = columns["starts"][:, 0], columns["memory"].copy()
uniform = np.linspace(0, 1, len(starts), endpoint=False)
show("acting", FusedActor(network.weights()).decide(seen, starts, memory, uniform))
soap = SharedSoap(network.parameters(), Threads(1))
for _ in range(3):
    FusedGradient(network.weights(), settings, Threads(1))(0.1, [columns], zero_gradient(network))
    soap.step()
show("learning", [it.detach().numpy() for it in network.parameters()])
"""


def test_the_first_run_after_installing_equals_the_second(tiny, tmp_path):
    job = make_job(load_training_config(tiny, {"planner": "flat:0.3"}), pretrained.load("taxed"))
    (experience,) = Sampler(job, 0, 1).sample(Request(job.config.total_steps, {}, None))
    columns = {**experience.workers, "advantages": experience.workers["log_probability"] + 1}
    planner, worlds = (
        make_job(load_training_config()).networks["planner"],
        batched_env(num_worlds=9),
    )
    worlds.reset(seed=0)
    view = worlds.planner_view()
    asked = (
        planner.prepare(view.observation),
        view.period > 0,
        planner.blank_memory(9),
        view.uniform,
    )
    workers = job.networks["workers"], job.config.workers_policy, columns
    given = pickle.dumps((*workers, planner, asked))
    command = [sys.executable, "-c", ACT_AND_LEARN]
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "compiled")}
    first, second = (subprocess.check_output(command, input=given, env=variables) for _ in range(2))
    assert list((tmp_path / "compiled").rglob("backward.add_gradient*.nbc"))
    assert first.decode().splitlines() == second.decode().splitlines()
