from types import SimpleNamespace

import numpy as np
import pytest

from ai_economist_env import BatchedEnv, EconomyConfig


@pytest.fixture
def watched(monkeypatch):
    """Counts what reaches the kernel and the optimiser. Episodes are short, so that some end."""
    import torch

    counts = SimpleNamespace(actions=0, illegal=0, episodes=0, updates=0)
    make, step, update = BatchedEnv.__init__, BatchedEnv.step, torch.optim.Adam.step

    def make_short(self, config: EconomyConfig, *args, **options):
        make(self, config.model_copy(update={"episode_length": 20}), *args, **options)

    def counted_step(self, actions, planner_actions=None):
        legal = np.take_along_axis(self.buffers.legal, np.asarray(actions)[..., None], axis=-1)
        counts.actions += np.count_nonzero(actions)
        counts.illegal += np.count_nonzero(legal == 0)
        if planner_actions is not None:
            masks = self.planner_observation()["action_mask"]
            counts.illegal += (np.take_along_axis(masks, planner_actions[..., None], -1) == 0).sum()
        result = step(self, actions, planner_actions)
        counts.episodes += result[-1]["ended"].sum()
        return result

    def counted_update(self, *args):
        gradients = [p.grad for group in self.param_groups for p in group["params"]]
        gradients = torch.cat([grad.ravel() for grad in gradients if grad is not None])
        counts.updates += bool(gradients.isfinite().all() and gradients.any())
        return update(self, *args)

    monkeypatch.setattr(BatchedEnv, "__init__", make_short)
    monkeypatch.setattr(BatchedEnv, "step", counted_step)
    monkeypatch.setattr(torch.optim.Adam, "step", counted_update)
    return counts
