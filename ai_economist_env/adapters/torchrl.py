"""Many worlds as one batched TorchRL environment."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ai_economist_env.adapters.parallel import PLANNER
from ai_economist_env.core import checks
from ai_economist_env.core.arrays import Observation
from ai_economist_env.core.errors import InputError, require_extra
from ai_economist_env.core.flat import flatten
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import PlannerSpec, economy_config, make_economy

require_extra("interop", "TorchRLEnv", "torchrl")

import torch  # noqa: E402
from tensordict import TensorDict, TensorDictBase  # noqa: E402
from torchrl.data import Categorical, Composite, Unbounded  # noqa: E402
from torchrl.envs import EnvBase  # noqa: E402

__all__ = ["TorchRLEnv"]

WORKERS = "worker"
_ENDINGS = ("done", "terminated")


class _LegalActions(Categorical):  # type: ignore[misc]
    """A spec whose clones share its mask, which the environment updates in place.

    Transforms and random policies clone the spec once, and would keep that step's mask for ever.
    """

    def clone(self) -> "_LegalActions":
        return _LegalActions(self.space.n, self.shape, self.device, self.dtype, self.mask)


class TorchRLEnv(EnvBase):  # type: ignore[misc]
    """`num_worlds` worlds in TorchRL's multi-agent layout. The options are `batched_env`'s.

    The groups are `worker`, shaped (worlds, workers), and, without a fixed planner, `planner`,
    shaped (worlds, 1). Each has `observation`, `map`, `action_mask`, `action` and `reward`; `state`
    is for a centralised critic. The planner's action is one categorical per bracket, with a mask
    shaped (worlds, 1, brackets, choices).

    Args:
        config: A config, a dict, a YAML file or a preset's name.
        num_worlds: The size of the batch.
        planner: Whatever `resolve_planner` takes, or None for a planner agent.
        threads: How many share each step.
        device: Where the tensors are put.
        **sections: Override keys of `config`.

    Example:
        >>> list(TorchRLEnv(num_worlds=2).group_map)
        ['worker', 'planner']
    """

    def __init__(
        self,
        config: Source = None,
        *,
        num_worlds: int = 1,
        planner: PlannerSpec | None = None,
        threads: int = 1,
        device: Any = "cpu",
        **sections: Any,
    ) -> None:
        worlds = make_economy(
            economy_config(config, **sections),
            num_worlds,
            planner,
            threads=threads,
            auto_reset=False,
        )
        super().__init__(device=device, batch_size=[num_worlds])
        self.worlds = worlds
        self.group_map = {WORKERS: [f"worker_{who}" for who in range(worlds.num_workers)]}
        if planner is None:
            self.group_map[PLANNER] = self._planner_agents()
        self._next_seed: int | None = None
        self._make_specs(self._observe(worlds.reset()[0]))

    def _make_specs(self, seen: TensorDictBase) -> None:
        def grouped(spec_of: Any) -> Composite:
            groups = {
                group: Composite(spec_of(seen[group]), shape=seen[group].shape)
                for group in self.group_map
            }
            return Composite(groups, shape=self.batch_size)

        def actions(group: TensorDictBase) -> dict[str, Any]:
            *shape, choices = group["action_mask"].shape
            return {"action": _LegalActions(choices, shape, device=self.device)}

        observations = grouped(lambda group: {key: _spec_like(part) for key, part in group.items()})
        observations["state"] = _spec_like(seen["state"])
        self.observation_spec = observations
        self.action_spec = grouped(actions)
        self._legal = {group: seen[group, "action_mask"].clone() for group in self.group_map}
        for group, mask in self._legal.items():
            self.full_action_spec[group, "action"].update_mask(mask)
        self.reward_spec = grouped(lambda group: {"reward": Unbounded((*group.shape, 1))})
        endings = grouped(lambda group: {key: _flags(*group.shape, 1) for key in _ENDINGS})
        endings.update({key: _flags(*self.batch_size, 1) for key in _ENDINGS})
        self.done_spec = endings

    def _set_seed(self, seed: int | None) -> None:
        self._next_seed = None if seed is None else checks.whole_number(seed, "seed", 0)

    def _reset(
        self, tensordict: TensorDictBase | None = None, seed: Any = None, **_: Any
    ) -> TensorDictBase:
        chosen = None if tensordict is None else tensordict.get("_reset", None)
        if chosen is not None and not chosen.all():
            raise InputError("the worlds of a TorchRLEnv end together, and are reset together")
        observation, _info = self.worlds.reset(self._next_seed if seed is None else seed)
        self._next_seed = None
        return self._conclude(self._observe(observation), ended=False)

    def _step(self, tensordict: TensorDictBase) -> TensorDictBase:
        actions = [tensordict[group, "action"].flatten(1).cpu().numpy() for group in self.group_map]
        observation, reward, _, _, info = self.worlds.step(*actions)
        result = self._observe(observation)
        rewards = {WORKERS: reward, PLANNER: info["planner_reward"][:, None]}
        for group in self.group_map:
            each = np.broadcast_to(rewards[group], result[group].shape)
            result[group, "reward"] = self._tensor(each[..., None], np.float32)
        return self._conclude(result, ended=bool(info["ended"][0]))

    def _planner_agents(self) -> list[str]:
        return [PLANNER]

    def _by_agent(self, group: str, seen: Observation) -> Observation:
        return {key: part[:, None] for key, part in seen.items()} if group == PLANNER else seen

    def _observe(self, observation: Observation) -> TensorDictBase:
        groups = {WORKERS: self._by_agent(WORKERS, observation)}
        if PLANNER in self.group_map:
            groups[PLANNER] = self._by_agent(PLANNER, self.worlds.planner_observation())
        result = TensorDict(batch_size=self.batch_size, device=self.device)
        result["state"] = self._tensor(self.worlds.critic_state())
        for group, seen in groups.items():
            parts = {
                key: self._tensor(part, np.bool_ if key == "action_mask" else None)
                for key, part in seen.items()
            }
            result[group] = TensorDict(parts, seen["observation"].shape[:2], self.device)
        return result

    def _conclude(self, result: TensorDictBase, *, ended: bool) -> TensorDictBase:
        """Add the endings, and make the specs' random actions legal ones."""
        for group in self.group_map:
            self._legal[group].copy_(result[group, "action_mask"])
        for level in (result, *(result[group] for group in self.group_map)):
            for key in _ENDINGS:
                level[key] = torch.full((*level.shape, 1), ended, device=self.device)
        return result

    def _tensor(self, array: NDArray[Any], dtype: Any = None) -> torch.Tensor:
        """A copy, because the worlds reuse their buffers."""
        return torch.from_numpy(np.array(array, dtype)).to(self.device)


class FlatTorchRLEnv(TorchRLEnv):
    """For libraries whose agents see one vector and make one choice: a planner for each bracket."""

    def _planner_agents(self) -> list[str]:
        return [f"{PLANNER}_{bracket}" for bracket in range(self.worlds.rates.shape[1])]

    def _by_agent(self, group: str, seen: Observation) -> Observation:
        vectors, mask = flatten(seen), seen["action_mask"]
        if group == PLANNER:
            vectors = by_bracket(vectors, mask.shape[1])
        return {"observation": vectors, "action_mask": mask}


def by_bracket(vectors: NDArray[Any], brackets: int) -> NDArray[np.float32]:
    """Each world's vector once for each bracket, followed by that bracket's indicator."""
    indicators = np.tile(np.eye(brackets), (len(vectors), 1, 1))
    parts = [vectors[:, None].repeat(brackets, axis=1), indicators]
    return np.concatenate(parts, axis=-1, dtype=np.float32)


def _flags(*shape: int) -> Categorical:
    return Categorical(2, shape, dtype=torch.bool)


def _spec_like(tensor: torch.Tensor) -> Any:
    if tensor.dtype == torch.bool:
        return _flags(*tensor.shape)
    return Unbounded(tensor.shape, dtype=tensor.dtype)
