"""Rehearses a cluster run on this machine: two Ray nodes on loopback, one of which is lost midway.

On a real cluster: `ai-economist train PRESET --address HEAD:6379 --set resources.runners=N`.
"""

import sys

from ai_economist_training.ray_start import loopback_cluster
from ai_economist_training.run import train

CONFIG = {
    "planner": "saez",
    "economy": {"episode_length": 80, "tax": {"period": 20}},
    "sampling": {"worlds": 20},
    "resources": {"runners": 2},
    "phase_one": {"steps": 800},
    "phase_two": {"steps": 6400},
}


def main(out):
    with loopback_cluster(cpus=[1, 1]) as cluster:

        def lose_a_node_midway(summary):
            print(f"{summary['env_steps']} steps")
            if summary["env_steps"] >= 4000 and cluster.worker_nodes:
                cluster.remove_node(next(iter(cluster.worker_nodes)), allow_graceful=False)

        summary = train(CONFIG, out, address=cluster.address, on_progress=lose_a_node_midway)
    print(f"See the columns `runners` and `nodes` in {summary['csv']}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "runs/two-nodes")
