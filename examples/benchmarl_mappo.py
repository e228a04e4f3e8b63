"""MAPPO in BenchMARL for the workers, the planner or both, and then their score.

python examples/benchmarl_mappo.py WORKERS|PLANNER|BOTH. It shows the wiring, and is not tuned.
"""

import sys
import tempfile

from benchmarl.algorithms import MappoConfig
from benchmarl.experiment import Experiment, ExperimentConfig
from benchmarl.models import MlpConfig

from ai_economist_env.adapters import benchmarl as ours
from ai_economist_lab.evaluation import evaluate

ECONOMY = {"episode_length": 200, "tax": {"period": 20}}


def main(name="WORKERS", iterations=3, frames=400, economy=ECONOMY):
    config = ExperimentConfig.get_from_yaml()
    config.max_n_iters, config.loggers, config.save_folder = iterations, [], tempfile.mkdtemp()
    config.evaluation_interval, config.evaluation_episodes = iterations * frames, 2
    config.on_policy_collected_frames_per_batch = config.on_policy_minibatch_size = frames
    config.on_policy_n_envs_per_worker, config.on_policy_n_minibatch_iters = 2, 2
    experiment = Experiment(
        task=ours.EconomyTask[name].get_task({"config": economy}),
        algorithm_config=MappoConfig.get_from_yaml(),
        model_config=MlpConfig.get_from_yaml(),
        seed=0,
        config=config,
    )
    experiment.run()
    planner = "free-market" if name == "WORKERS" else ours.player(experiment, "planner")
    workers = "scripted" if name == "PLANNER" else ours.player(experiment, "worker")
    print("productivity:", evaluate(planner, workers, economy, episodes=4)["productivity"])
    return experiment


if __name__ == "__main__":
    main(*sys.argv[1:2])
