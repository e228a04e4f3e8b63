"""Workers learn one shared policy with Stable-Baselines3's MaskablePPO.

python examples/sb3_maskable_ppo.py --minutes 30 --out workers.zip
ai-economist compare free-market us-federal --workers unpickle:workers.zip
"""

import argparse
import time

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import VecNormalize

from ai_economist_env import batched_env, route_features
from ai_economist_env.adapters.sb3 import WorkersVecEnv
from ai_economist_lab.evaluation import evaluate


class FeaturesAndRoutes(BaseFeaturesExtractor):
    """What lies along each move is far quicker to learn from than the map's cells."""

    def __init__(self, space):
        super().__init__(space, space["observation"].shape[0] + 32)

    def forward(self, seen):
        routes = torch.from_numpy(route_features(seen["map"].cpu().numpy()))
        return torch.cat([seen["observation"], routes.to(seen["map"].device)], dim=-1)


def main(updates=20, worlds=64, steps=40, minutes=None):
    """Train for `updates`, or else for `minutes` of CPU time."""
    economy = batched_env(num_worlds=worlds)
    env = VecNormalize(WorkersVecEnv(economy, flat=False, stagger=True), norm_obs=False)
    batch = env.num_envs * steps
    network = {"net_arch": [128, 64], "activation_fn": torch.nn.ReLU}
    model = MaskablePPO(
        "MultiInputPolicy",
        env,
        n_steps=steps,
        batch_size=batch // 8,
        n_epochs=2,
        gamma=0.99,  # quicker to learn than the paper's 0.998, but less patient
        gae_lambda=0.9,
        max_grad_norm=1.0,
        policy_kwargs={"features_extractor_class": FeaturesAndRoutes, **network},
        seed=0,
    )
    # Trades are 44 of the 50 actions. Unless they start out rare, workers hardly move.
    trades = [name.startswith(("bid_", "offer_")) for name in economy.action_names]
    model.policy.action_net.bias.data[torch.tensor(trades)] = -2.4

    began, update, done = time.process_time(), 0, 0.0
    while done < 1:
        economy.labor_weight = min(done / 0.3, 1)  # at full cost at once, workers learn to rest
        model.ent_coef = 0.04 - 0.02 * done
        model.lr_schedule = lambda _, rate=2e-3 - 1.8e-3 * done: rate
        model.learn(batch, reset_num_timesteps=False)
        update += 1
        done = (time.process_time() - began) / 60 / minutes if minutes else update / updates
        if update % 20 == 0:
            coin = economy.outcomes()["coin"].sum() / economy.clock["step"].sum()
            print(f"{update * worlds * steps:,} world-steps: {coin:.2f} coin a step", flush=True)
    return model


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=1, help="of CPU time, on one core")
    parser.add_argument("--out", help="a .zip to save the model in")
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    trained = main(minutes=options.minutes)
    if options.out:
        trained.save(options.out)
    others = {name: name for name in ("random", "scripted", "pretrained:free-market")}
    for label, workers in {"MaskablePPO": trained, **others}.items():
        score = evaluate("free-market", workers, episodes=32)["productivity"]
        print(f"{label:24}productivity {score.mean:6,.0f} ± {score.ci95:,.0f}")
