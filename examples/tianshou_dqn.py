"""Independent masked DQN in Tianshou, one learner per worker, on the turn-by-turn form."""

import numpy as np
import torch
from pettingzoo.utils import parallel_to_aec
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.multiagent.marl import MultiAgentOffPolicyAlgorithm
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv, PettingZooEnv
from tianshou.utils.net.common import Net
from tianshou.utils.torch_utils import policy_within_training_step

from ai_economist_env import parallel_env
from ai_economist_env.adapters import FlatView


def make_env() -> PettingZooEnv:
    # Tianshou reads the keys "observation" and "action_mask" only, so the map is flattened in.
    flat = FlatView(parallel_env(planner="us-federal"), masks="observation")
    return PettingZooEnv(parallel_to_aec(flat))


def make_learner(env: PettingZooEnv) -> DQN:
    network = Net(
        state_shape=env.observation_space["observation"].shape,
        action_shape=int(env.action_space.n),
        hidden_sizes=[128, 128],
    )
    policy = DiscreteQLearningPolicy(model=network, action_space=env.action_space, eps_training=0.2)
    # A worker's reward comes once everyone has had a turn, so returns span a round of turns.
    return DQN(
        policy=policy,
        optim=AdamOptimizerFactory(lr=1e-3),
        n_step_return_horizon=len(env.agents),
        target_update_freq=50,
    )


def main(updates: int = 50, worlds: int = 4, steps: int = 16) -> MultiAgentOffPolicyAlgorithm:
    np.random.seed(0)  # noqa: NPY002 (Tianshou explores with the global generator)
    torch.manual_seed(0)
    env = make_env()
    algorithm = MultiAgentOffPolicyAlgorithm(
        algorithms=[make_learner(env) for _ in env.agents], env=env
    )
    envs = DummyVectorEnv([make_env] * worlds)
    envs.seed(0)
    buffer = VectorReplayBuffer(20_000, worlds)
    collector = Collector(algorithm, envs, buffer, exploration_noise=True)
    collector.reset()
    with policy_within_training_step(algorithm.policy):
        for update in range(updates):
            collector.collect(n_step=worlds * steps * len(env.agents))
            losses = algorithm.update(buffer, sample_size=256).get_loss_stats_dict()
            print(f"update {update}: loss {np.mean(list(losses.values())):.4f}")
    return algorithm


if __name__ == "__main__":
    main()
