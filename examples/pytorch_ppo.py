"""PPO on `batched_env` in one file, with nothing but PyTorch. All workers share the network."""

import numpy as np
import torch
from torch import nn
from torch.distributions import Categorical

from ai_economist_env import batched_env
from ai_economist_env.adapters import flatten

GAMMA, LAMBDA, CLIP, ENTROPY, MINIBATCHES = 0.998, 0.95, 0.2, 0.05, 8
LABOR_WARM_UP = 1000  # updates; at its full cost from the start, workers learn to stand still


class Agent(nn.Module):
    def __init__(self, inputs: int, action_names: list[str]) -> None:
        super().__init__()
        self.trunk = nn.Sequential(
            nn.Linear(inputs, 128), nn.LayerNorm(128), nn.ReLU(), nn.Linear(128, 128), nn.ReLU()
        )
        self.logits, self.value = nn.Linear(128, len(action_names)), nn.Linear(128, 1)
        trades = torch.tensor([name.startswith(("bid", "offer")) for name in action_names])
        with torch.no_grad():  # 44 of the 50 actions are trades, but early play has to move
            self.logits.weight.mul_(0.01)
            self.logits.bias.copy_(-2.4 * trades)

    def forward(self, seen: torch.Tensor, legal: torch.Tensor) -> tuple[Categorical, torch.Tensor]:
        hidden = self.trunk(seen)
        logits = self.logits(hidden).masked_fill(~legal, -1e9)
        return Categorical(logits=logits, validate_args=False), self.value(hidden).squeeze(-1)


def as_tensors(observation: dict[str, np.ndarray]) -> tuple[torch.Tensor, torch.Tensor]:
    """Copies, because the environment reuses its buffers."""
    return torch.from_numpy(flatten(observation)), torch.from_numpy(observation["action_mask"] > 0)


@torch.no_grad()
def collect(env, agent: Agent, observation, steps: int):
    """The samples of `steps` steps by column, their mean reward, and the last observation."""
    rows, outcomes = [], []
    for _ in range(steps):
        seen, legal = as_tensors(observation)
        policy, value = agent(seen, legal)
        action = policy.sample()
        observation, reward, terminated, _, _ = env.step(action.numpy())
        rows.append((seen, legal, action, policy.log_prob(action), value))
        outcomes.append((torch.tensor(reward, dtype=torch.float32), torch.tensor(~terminated)))
    *columns, values = map(torch.stack, zip(*rows, strict=True))
    rewards, goes_on = map(torch.stack, zip(*outcomes, strict=True))

    advantages = torch.zeros_like(values)
    advantage, (_, next_value) = 0.0, agent(*as_tensors(observation))
    for step in reversed(range(steps)):
        future = GAMMA * goes_on[step] * (next_value + LAMBDA * advantage)
        advantages[step] = advantage = rewards[step] + future - values[step]
        next_value = values[step]
    columns += [(advantages - advantages.mean()) / (advantages.std() + 1e-8), advantages + values]
    return [column.flatten(0, 2) for column in columns], rewards.mean().item(), observation


def improve(agent: Agent, optimizer: torch.optim.Optimizer, samples: list[torch.Tensor]) -> None:
    for indices in torch.randperm(len(samples[0])).chunk(MINIBATCHES):
        seen, legal, action, old_log_prob, advantage, target = (part[indices] for part in samples)
        policy, value = agent(seen, legal)
        ratio = (policy.log_prob(action) - old_log_prob).exp()
        gain = torch.min(ratio * advantage, ratio.clamp(1 - CLIP, 1 + CLIP) * advantage)
        loss = (0.05 * (value - target) ** 2 - gain - ENTROPY * policy.entropy()).mean()
        optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(agent.parameters(), 1.0)
        optimizer.step()


def main(updates: int = 100, worlds: int = 128, steps: int = 32) -> Agent:
    torch.manual_seed(0)
    env = batched_env(num_worlds=worlds, planner="free-market")
    # Staggered clocks put every part of an episode into every batch.
    starts = np.arange(worlds) * env.config.episode_length // worlds
    observation, _ = env.reset(seed=0, start_steps=starts)
    agent = Agent(flatten(observation).shape[-1], env.action_names)
    optimizer = torch.optim.Adam(agent.parameters(), lr=1e-3)
    for update in range(updates):
        env.labor_weight = min(1.0, update / LABOR_WARM_UP)
        samples, reward, observation = collect(env, agent, observation, steps)
        improve(agent, optimizer, samples)
        print(f"update {update}: reward per step {reward:.4f}")
    return agent


if __name__ == "__main__":
    main()
