"""MAPPO in TorchRL: workers share a masked policy, and their critic sees the whole state."""

import torch
from tensordict.nn import TensorDictModule
from torch import nn
from torchrl.envs import ExplorationType
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss, ValueEstimators

from ai_economist_env.adapters.torchrl import TorchRLEnv


class Actor(nn.Module):
    def __init__(self, inputs: int, actions: int) -> None:
        super().__init__()
        self.layers = MLP(inputs, actions, num_cells=[128, 128])

    def forward(self, features: torch.Tensor, cells: torch.Tensor) -> torch.Tensor:
        return self.layers(torch.cat([features, cells.flatten(-3).float()], dim=-1))


class Critic(nn.Module):
    """One value per worker, from the state that no worker sees."""

    def __init__(self, inputs: int, workers: int) -> None:
        super().__init__()
        self.layers = MLP(inputs, workers, num_cells=[128, 128])

    def forward(self, state: torch.Tensor) -> torch.Tensor:
        return self.layers(state).unsqueeze(-1)


def main(updates: int = 20, worlds: int = 32, steps: int = 50) -> nn.Module:
    torch.manual_seed(0)
    env = TorchRLEnv(num_worlds=worlds, planner="us-federal")
    env.set_seed(0)
    current = env.reset()
    first = current["worker"][0, 0]
    actor = Actor(first["observation"].numel() + first["map"].numel(), len(first["action_mask"]))
    policy = ProbabilisticActor(
        TensorDictModule(
            actor, [("worker", "observation"), ("worker", "map")], [("worker", "logits")]
        ),
        in_keys={"logits": ("worker", "logits"), "mask": ("worker", "action_mask")},
        out_keys=[env.action_key],
        distribution_class=MaskedCategorical,
        default_interaction_type=ExplorationType.RANDOM,
        return_log_prob=True,
    )
    critic = Critic(current["state"].shape[-1], env.worlds.num_workers)
    loss = ClipPPOLoss(
        policy, TensorDictModule(critic, ["state"], [("worker", "value")]), entropy_coeff=0.05
    )
    loss.set_keys(
        action=env.action_key,
        reward=env.reward_key,
        **{key: ("worker", key) for key in ("value", "done", "terminated")},
    )
    loss.make_value_estimator(ValueEstimators.GAE, gamma=0.998, lmbda=0.95)
    optimizer = torch.optim.Adam(loss.parameters(), lr=1e-3)

    for update in range(updates):
        with torch.no_grad():
            rollout = env.rollout(
                steps, policy, tensordict=current, auto_reset=False, break_when_any_done=False
            )
            current = env.maybe_reset(env.step_mdp(rollout[:, -1]))
            loss.value_estimator(rollout, params=loss.critic_network_params)
        samples = rollout.reshape(-1)
        for indices in torch.randperm(len(samples)).chunk(4):
            terms = loss(samples[indices])
            optimizer.zero_grad()
            (terms["loss_objective"] + terms["loss_critic"] + terms["loss_entropy"]).backward()
            nn.utils.clip_grad_norm_(loss.parameters(), 1.0)
            optimizer.step()
        print(f"update {update}: reward per step {rollout['next', 'worker', 'reward'].mean():.4f}")
    return policy


if __name__ == "__main__":
    main()
