"""A Stable-Baselines3 model as a `Model`, which plays as workers or as a planner."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.core.errors import InputError, ValidityWarning, require_extra
from ai_economist_env.core.flat import flat_space, flatten
from ai_economist_env.core.models import Model, drawn, require_actions, require_role, require_shapes

require_extra("interop", "a Stable-Baselines3 model", "stable_baselines3")

import torch  # noqa: E402
from stable_baselines3.common.save_util import load_from_zip_file  # noqa: E402


def live_model(algorithm: Any, role: str) -> Model:
    """It follows the algorithm's policy, and its `VecNormalize`, as they learn."""
    player = _Player(type(algorithm).__name__, algorithm.policy, algorithm.get_vec_normalize_env())
    return player.model(role, algorithm.gamma)


def saved_model(path: Path, role: str) -> Model:
    """Unpickle what `model.save` wrote, whichever algorithm that was."""
    try:
        data, parameters, _ = load_from_zip_file(path, device="cpu")
        arguments = data["observation_space"], data["action_space"], lambda _: 0.0
        options = {"use_sde": True} if data.get("use_sde") else {}
        with torch.random.fork_rng(devices=[]):
            policy = data["policy_class"](*arguments, **{**options, **data["policy_kwargs"]})
        policy.load_state_dict(parameters["policy"])
    except (AttributeError, ImportError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{path}: cannot be loaded as Stable-Baselines3's: {error!r}") from None
    wrapped = data.get("_last_original_obs") is not None
    if wrapped and _is_normalized(data["_last_obs"], data["observation_space"]):
        raise InputError(
            f"{path} was trained under VecNormalize, whose statistics it does not hold; in Python, "
            "load it with env=VecNormalize.load(...) and give the model itself"
        )
    return _Player(str(path), policy, None).model(role, data["gamma"])


def _is_normalized(observation: Any, space: Any) -> bool:
    """Centring makes features negative that cannot be."""
    if isinstance(space, spaces.Dict):
        return any(_is_normalized(observation[key], part) for key, part in space.items())
    return bool((observation < space.low).any())


class _Player:
    def __init__(self, name: str, policy: Any, normalizer: Any) -> None:
        self._name, self._policy, self._normalizer = name, policy, normalizer
        # Those of `RecurrentPPO`: (layers, 1, size) for each of its two states.
        self._state_shape = getattr(policy, "lstm_hidden_state_shape", None)
        self._masked = any("Maskable" in base.__name__ for base in type(policy).__mro__)

    def model(self, role: str, gamma: float) -> Model:
        require_role(self._name, self._policy.action_space, role)
        size = 2 * int(np.prod(self._state_shape)) if self._state_shape else 0
        info = {"discount": float(gamma)} if role == "workers" else {}
        return Model(self._name, self._decide, np.zeros(size, np.float32), info, self._check)

    def _check(self, space: Any) -> None:
        trained = self._policy.observation_space
        pairs = [(trained, flat_space(space))]
        if isinstance(trained, spaces.Dict):
            pairs = [(trained[key], space[key]) for key in trained if key in space.spaces]
        if any(old.shape == new.shape and old != new for old, new in pairs):
            warnings.warn(
                f"{self._name} was trained on observations with other bounds: in another economy, "
                "or behind a wrapper that rescales them, which is not applied here",
                ValidityWarning,
                stacklevel=2,
            )

    @torch.no_grad()
    def _decide(self, seen: Observation, memory: Array, uniform: Floats) -> tuple[Array, Array]:
        policy, mask = self._policy, seen["action_mask"]
        observation = self._prepared(seen)
        require_actions(self._name, policy.action_space, mask)
        policy.set_training_mode(False)
        if not hasattr(policy, "get_distribution"):  # off-policy, with no stochastic choices
            return policy.predict(observation, deterministic=True)[0], memory
        tensors, _ = policy.obs_to_tensor(observation)
        if self._state_shape:
            distribution, memory = self._recalled(tensors, memory)
        elif self._masked:
            distribution = policy.get_distribution(tensors, mask.reshape(len(mask), -1) != 0)
        else:
            distribution = policy.get_distribution(tensors)
        if isinstance(space := policy.action_space, spaces.Box):
            mean = distribution.mode().cpu().numpy()
            rates = policy.unscale_action(mean) if policy.squash_output else mean
            return np.clip(rates, space.low, space.high), memory
        heads = getattr(distribution, "distributions", None) or distribution.distribution
        logits = torch.stack([it.logits for it in heads], 1) if mask.ndim == 3 else heads.logits
        return drawn(logits.cpu().numpy(), uniform), memory

    def _prepared(self, seen: Observation) -> Any:
        space = self._policy.observation_space
        by_part = isinstance(space, spaces.Dict)
        parts = seen if by_part else {"observation": flatten(seen)}
        trained = {k: it.shape for k, it in (space if by_part else {"observation": space}).items()}
        require_shapes(self._name, trained, {key: it.shape[1:] for key, it in parts.items()})
        observation = {key: parts[key] for key in trained} if by_part else parts["observation"]
        return self._normalizer.normalize_obs(observation) if self._normalizer else observation

    def _recalled(self, tensors: Any, memory: Array) -> tuple[Any, Array]:
        layers, device = (self._state_shape or (1,))[0], self._policy.device
        states = torch.tensor(memory, device=device).view(len(memory), 2, layers, -1)
        before = tuple(states.permute(1, 2, 0, 3).contiguous())
        no_starts = torch.zeros(len(memory), device=device)
        distribution, after = self._policy.get_distribution(tensors, before, no_starts)
        return distribution, torch.stack(after).permute(2, 0, 1, 3).flatten(1).cpu().numpy()
