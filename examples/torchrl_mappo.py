"""MAPPO in TorchRL: workers share a masked policy, and their critic sees all of them.

python examples/torchrl_mappo.py --minutes 30
"""

import argparse
import time

import torch
from tensordict import TensorDict
from tensordict.nn import TensorDictModule
from torch import nn
from torchrl.envs import ExplorationType
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss, ValueEstimators

from ai_economist_env import route_features
from ai_economist_env.adapters.torchrl import TorchRLEnv
from ai_economist_lab.evaluation import evaluate

REWARD_SCALE = 0.3
INPUTS = ("worker", "inputs")


def inputs_of(features, cells):
    """What lies along each move is far quicker to learn from than the map's cells."""
    return torch.cat([features, torch.from_numpy(route_features(cells.numpy()))], dim=-1)


class Critic(nn.Module):
    """A worker's value, from its own inputs and the mean of what it makes of everyone's."""

    def __init__(self, inputs):
        super().__init__()
        self.each = nn.Sequential(nn.Linear(inputs, 64), nn.ReLU())
        self.value = MLP(128, 1, num_cells=[64], activation_class=nn.ReLU)

    def forward(self, inputs):
        own = self.each(inputs)
        return self.value(torch.cat([own, own.mean(-2, keepdim=True).expand_as(own)], dim=-1))


def make_loss(env):
    names, size = env.worlds.action_names, len(env.worlds.feature_names) + 32
    actor = MLP(size, len(names), num_cells=[128, 64], activation_class=nn.ReLU)
    # Trades are 44 of the 50 actions. Unless they start out rare, workers hardly move.
    actor[-1].bias.data = -2.4 * torch.tensor([it.startswith(("bid_", "offer_")) for it in names])
    policy = ProbabilisticActor(
        TensorDictModule(actor, [INPUTS], [("worker", "logits")]),
        in_keys={"logits": ("worker", "logits"), "mask": ("worker", "action_mask")},
        out_keys=[env.action_key],
        distribution_class=MaskedCategorical,
        default_interaction_type=ExplorationType.RANDOM,
        return_log_prob=True,
    )
    critic = TensorDictModule(Critic(size), [INPUTS], [("worker", "value")])
    loss = ClipPPOLoss(policy, critic, normalize_advantage=True, functional=False)
    loss.set_keys(
        action=env.action_key,
        reward=env.reward_key,
        **{key: ("worker", key) for key in ("value", "done", "terminated")},
    )
    # 0.99 is quicker to learn than the paper's 0.998, but less patient.
    loss.make_value_estimator(ValueEstimators.GAE, gamma=0.99, lmbda=0.9)
    return policy, loss


def main(updates=20, worlds=64, steps=40, minutes=None):
    """Train for `updates`, or else for `minutes` of CPU time."""
    torch.manual_seed(0)
    env = TorchRLEnv(num_worlds=worlds, planner="free-market")
    policy, loss = make_loss(env)
    optimizer = torch.optim.Adam(loss.parameters())

    def prepared(step):
        step[INPUTS] = inputs_of(step["worker", "observation"], step["worker", "map"])
        return step.exclude("state", ("worker", "observation"), ("worker", "map"))

    current = prepared(env.reset(seed=0))
    began, update, done = time.process_time(), 0, 0.0
    while done < 1:
        env.worlds.labor_weight = min(done / 0.3, 1)  # at full cost at once, workers learn to rest
        loss.entropy_coeff.fill_(0.04 - 0.02 * done)
        optimizer.param_groups[0]["lr"] = 2e-3 - 1.8e-3 * done
        with torch.no_grad():
            taken = []
            for _ in range(steps):
                step = env.step(policy(current))
                step["next"] = after = prepared(step["next"])
                taken.append(step)
                ended = after["done"].any()
                current = prepared(env.reset()) if ended else after.exclude(env.reward_key).copy()
            rollout = torch.stack(taken, dim=1).refine_names(None, "time")
            rollout["next", "worker", "reward"] *= REWARD_SCALE
            loss.value_estimator(rollout)
        samples = rollout.exclude("next").reshape(-1)
        for _ in range(2):
            for indices in torch.randperm(len(samples)).chunk(8):
                terms = loss(samples[indices])
                optimizer.zero_grad()
                (terms["loss_objective"] + terms["loss_critic"] + terms["loss_entropy"]).backward()
                nn.utils.clip_grad_norm_(loss.parameters(), 1.0)
                optimizer.step()
        update += 1
        done = (time.process_time() - began) / 60 / minutes if minutes else update / updates
        if update % 25 == 24:
            coin = env.worlds.outcomes()["coin"].sum() / max(env.worlds.clock["step"].sum(), 1)
            print(f"{update * worlds * steps:,} world-steps: {coin:.2f} coin a step", flush=True)
    return policy


def as_workers(policy):
    """A function from observations to actions plays wherever workers do."""

    @torch.no_grad()
    def act(observation):
        seen = {key: torch.from_numpy(part) for key, part in observation.items()}
        inputs = inputs_of(seen["observation"], seen["map"])
        given = TensorDict(worker={"inputs": inputs, "action_mask": seen["action_mask"] != 0})
        return policy(given)["worker", "action"].numpy()

    return act


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=1, help="of CPU time, on one core")
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    players = {"MAPPO": as_workers(main(minutes=parser.parse_args().minutes))}
    players |= {name: name for name in ("random", "scripted", "pretrained:free-market")}
    for label, workers in players.items():
        score = evaluate("free-market", workers, episodes=32)["productivity"]
        print(f"{label:24}productivity {score.mean:6,.0f} ± {score.ci95:,.0f}")
