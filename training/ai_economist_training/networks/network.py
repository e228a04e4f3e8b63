"""The CNN-LSTM policy of workers and planner. It needs torch and not Ray."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ai_economist_env.core.arrays import Array, Observation
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.jit import jit
from ai_economist_training.config import NetworkConfig
from ai_economist_training.networks.interface import (
    STEERING_SCALE,
    Decision,
    Interface,
    Weights,
    map_of,
)
from ai_economist_training.networks.ordering import Blocks, blocks_of, in_order
from ai_economist_training.networks.patches import KERNEL, STRIDE, Patches
from ai_economist_training.networks.routes import ROUTE_SHAPE, ROUTE_UNIT
from ai_economist_training.networks.sparse import sparse_linear

MASKED_LOGIT = -1e9
FIRST_RATE = 0.2  # from 50%, trade would die before the planner had learned anything
CENTRE_SCALE, SPREAD_SCALE = 1.2, 0.6  # how fast a bell moves and widens as the network learns


@cache
def has_fast_bfloat16() -> bool:
    """Whether the CPU computes in bfloat16; where it only emulates it, float32 is faster."""
    checks = ("_is_avx512_bf16_supported", "_is_amx_tile_supported")
    return any(getattr(torch.cpu, check, lambda: False)() for check in checks)


class Trunk(nn.Module):
    """Convolutions, dense layers and an LSTM."""

    def __init__(self, features: int, patches: Patches, config: NetworkConfig) -> None:
        super().__init__()
        self.bypass = config.bypass
        grid, self.kernels = patches.grid, []
        self.convolutions = nn.ModuleList([nn.Linear(patches.patch_size, config.convolutions[0])])
        for before, after in pairwise(config.convolutions):
            down, across = (min(KERNEL, side) for side in grid)
            grid = ((grid[0] - down) // STRIDE + 1, (grid[1] - across) // STRIDE + 1)
            self.kernels.append((down, across))
            self.convolutions.append(nn.Linear(before * down * across, after))
        self.from_inputs = nn.Linear(features + patches.near_size, config.dense[0])
        self.from_map = nn.Linear(math.prod(grid) * config.convolutions[-1], config.dense[0], False)
        self.norm = nn.LayerNorm(config.dense[0])
        self.dense = nn.ModuleList(nn.Linear(*sizes) for sizes in pairwise(config.dense))
        self.lstm = nn.LSTM(config.dense[-1], config.lstm, batch_first=True)

    def forward(
        self, features: Tensor, cells: Tensor, patches: Tensor, starts: Tensor, memory: Tensor
    ) -> tuple[Tensor, Tensor]:
        seen = self.convolutions[0](patches).relu_()
        for index, (down, across) in enumerate(self.kernels, start=1):
            windows = seen.unfold(1, down, STRIDE).unfold(2, across, STRIDE).flatten(3)
            seen = self.convolutions[index](windows).relu_()
        own, near = self.from_inputs.weight.tensor_split([features.shape[1]], dim=1)
        hidden = functional.linear(features, own, self.from_inputs.bias)
        hidden += self.from_map(seen.flatten(1))
        if near.shape[1]:
            hidden += sparse_linear(cells, near)
        hidden = self.norm(hidden).relu_()
        for layer in self.dense:
            hidden = layer(hidden).relu_()
        hidden = hidden.unflatten(0, starts.shape)
        recalled, memory = self._recur(hidden, starts, memory)
        return torch.cat([hidden, recalled], -1) if self.bypass else recalled, memory

    def _recur(self, hidden: Tensor, starts: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        """Run the fused LSTM in stretches, clearing the memory wherever an episode starts."""
        breaks = (starts[:, 1:].any(0).nonzero()[:, 0] + 1).tolist()
        state = memory.to(hidden.dtype).unflatten(1, (2, -1)).transpose(0, 1)
        if starts.shape[1] == 1:  # the fused kernel takes longer to set up than one step takes
            before = tuple(state * ~starts)
            after = torch.lstm_cell(hidden[:, 0], before, *self.lstm.all_weights[0])
            return after[0][:, None], torch.cat(after, 1).float()
        outputs = []
        for first, stop in pairwise([0, *breaks, starts.shape[1]]):
            state = (state * ~starts[:, first, None]).contiguous()
            output, last = self.lstm(hidden[:, first:stop], (state[:1], state[1:]))
            state = torch.cat(last)
            outputs.append(output)
        return torch.cat(outputs, 1), state.transpose(0, 1).flatten(1).float()


class Network(nn.Module):
    """Masked logits and a value, from observations shaped (batch, time, …)."""

    def __init__(self, interface: Interface, config: NetworkConfig, fast: bool = False) -> None:
        super().__init__()
        self.interface, self.config = interface, config
        self.fast = fast  # a wish for bfloat16, which each machine grants or not
        self.patches = Patches(interface.height, interface.width, config)
        self.trunks = nn.ModuleList(
            Trunk(interface.features + self.patches.route_size, self.patches, config)
            for _ in range(2 - config.shared_value)
        )
        size = config.lstm + config.dense[-1] * config.bypass
        self.outputs = interface.logits
        if interface.brackets is not None and config.rate_spread is not None:
            self.outputs = (interface.brackets, 3)
        elif interface.brackets is None and config.action_spread is not None:
            self.outputs = (2,)
        self.policy = _quiet_head(size, math.prod(self.outputs))
        self.value = nn.Linear(size, 1)
        self.memory_size = 2 * config.lstm * len(self.trunks)
        if config.routes:
            self.steering = _quiet_head(size, ROUTE_SHAPE[1])
            self.register_buffer("moves", torch.zeros(ROUTE_SHAPE[0], interface.choices))
        if config.value_only:
            self.register_buffer("heeded", torch.ones(interface.features + self.patches.route_size))
        if config.sort_workers:
            self.register_buffer("blocks", torch.zeros(len(Blocks._fields)))

    def name_features(self, names: list[str]) -> None:
        """Find those that `value_only` and `sort_workers` speak of."""
        for start in self.config.value_only:
            hidden = [at for at, name in enumerate(names) if name.startswith(start)]
            if not hidden:
                raise InputError(f"network.value_only: no feature's name starts with {start!r}")
            self.get_buffer("heeded")[hidden] = 0
        if self.config.sort_workers:
            self.get_buffer("blocks")[:] = torch.tensor(blocks_of(names))

    def name_actions(self, names: list[str]) -> None:
        """Start the trades out rare, and tie the routes to the moves, where there are any."""
        trades = [name.startswith(("bid_", "offer_")) for name in names]
        if self.config.action_spread is None:
            with torch.no_grad():
                self.policy.bias[torch.tensor(trades)] = self.config.trade_logit
        if self.config.routes and "left" in names:
            self.get_buffer("moves")[:, names.index("left") :].fill_diagonal_(1)

    def forward(
        self, observation: dict[str, Tensor], starts: Tensor, memory: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Logits, values and the next memory. The map comes from `patches`."""
        features, cells = (observation[key].flatten(0, 1) for key in ("observation", "map"))
        if self.config.sort_workers:
            features = in_order(features, Blocks(*self.get_buffer("blocks").int().tolist()))
        fast = self.fast and features.is_cpu and has_fast_bfloat16()
        kind = torch.bfloat16 if fast else torch.float32
        _, patches, routes = cells.tensor_split([self.patches.near_size, self.patches.routes_at], 1)
        if self.config.routes:
            routes = routes / ROUTE_UNIT
            features = torch.cat([features, routes], 1)
        patches = patches.to(kind).mul_(self.patches.scale)
        patches = patches.unflatten(1, (*self.patches.grid, -1))
        read = [features] * len(self.trunks)
        if self.config.value_only:
            read[0] = features * self.get_buffer("heeded")
        memories = memory.chunk(len(self.trunks), 1)
        with torch.autocast("cpu", torch.bfloat16, enabled=fast):
            outputs = [
                trunk(own.to(kind), cells, patches, starts, part)
                for trunk, own, part in zip(self.trunks, read, memories, strict=True)
            ]
        # The heads stay in float32: a value's differences are small beside the value.
        embeddings = [embedding.float() for embedding, _ in outputs]
        logits = self.policy(embeddings[0]).unflatten(-1, self.outputs)
        if self.interface.brackets is None and self.config.action_spread is not None:
            logits = _bell_logits(logits, self.interface.choices, self.config.action_spread)
        if self.config.routes:  # one set of weights for all four moves
            wishes = STEERING_SCALE * self.steering(embeddings[0])[..., None, :]
            appeal = (wishes * routes.view(*starts.shape, *ROUTE_SHAPE)).sum(-1)
            logits = logits + appeal @ self.get_buffer("moves")
        if self.interface.brackets is not None:
            if self.config.rate_spread is not None:
                keep, bell = logits.tensor_split([1], dim=-1)
                bell = _bell_logits(bell, self.interface.choices - 1, self.config.rate_spread)
                logits = torch.cat([keep + self.config.keep_logit, bell], dim=-1)
            logits[..., 0] += self.config.keep_bias * ~starts[..., None]
        logits = logits + (1 - observation["action_mask"].float()) * MASKED_LOGIT
        return logits, self.value(embeddings[-1])[..., 0], torch.cat([m for _, m in outputs], 1)

    def prepare(self, observation: Observation) -> Observation:
        """An observation of n agents, with its map as the network reads it."""
        return {**observation, "map": self.patches(map_of(observation))}

    @torch.inference_mode()
    def decide(
        self, prepared: Observation, starts: Array, memory: Array, uniform: Array
    ) -> Decision:
        """One step of n agents. `uniform` has a draw from [0, 1) for each agent and head."""
        inputs = {key: torch.from_numpy(value)[:, None] for key, value in prepared.items()}
        logits, value, after = self(
            inputs, torch.from_numpy(starts)[:, None], torch.from_numpy(memory)
        )
        probabilities = functional.softmax(logits[:, 0], -1).numpy()
        return Decision(*drawn(probabilities, uniform), value[:, 0].numpy(), after.numpy())

    def blank_memory(self, agents: int) -> Array:
        return np.zeros((agents, self.memory_size), np.float32)

    def weights(self) -> Weights:
        """On a CPU the arrays are views, which follow the network as it learns."""
        arrays = {name: value.cpu().numpy() for name, value in self.state_dict().items()}
        return Weights(self.interface, self.config, arrays)


def weights_of(network: nn.Module) -> dict[str, Array]:
    return arrays_of(network.state_dict())


def arrays_of(tensors: dict[str, Tensor]) -> dict[str, Array]:
    return {name: value.cpu().numpy().copy() for name, value in tensors.items()}


def set_weights(network: Network, weights: dict[str, Array]) -> None:
    network.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})


def drawn(probabilities: Array, uniform: Array) -> tuple[Array, Array]:
    """Each agent's actions, and the log-probability of all of them together."""
    actions, chances = np.empty(uniform.shape, np.int64), np.empty(uniform.shape, np.float32)
    flat = probabilities.reshape(uniform.size, -1)
    _draw(flat, uniform.ravel(), actions.ravel(), chances.ravel())
    return actions, np.log(chances).reshape(len(uniform), -1).sum(axis=1)


def _quiet_head(inputs: int, outputs: int) -> nn.Linear:
    """A layer whose outputs start near 0."""
    head = nn.Linear(inputs, outputs)
    with torch.no_grad():
        head.weight *= 0.05
        head.bias.zero_()
    return head


def _bell_logits(outputs: Tensor, choices: int, first_spread: float) -> Tensor:
    """Log-probabilities of evenly spaced amounts, from outputs for their centre and width."""
    shift, widening = outputs.split(1, dim=-1)
    centre = FIRST_RATE + CENTRE_SCALE * shift
    spread = first_spread * torch.exp((SPREAD_SCALE * widening).clamp(-2, 2))
    amounts = torch.linspace(0, 1, choices, device=outputs.device)
    return functional.log_softmax(-0.5 * ((amounts - centre) / spread) ** 2, dim=-1)


@jit()
def _draw(probabilities: Array, uniform: Array, actions: Array, chances: Array) -> None:
    """Invert each row's distribution function. An action of probability 0 is never drawn."""
    for row in range(len(probabilities)):
        left = uniform[row]
        actions[row], chances[row] = 0, np.nan
        for action in range(probabilities.shape[1]):
            chance = probabilities[row, action]
            if chance > 0:
                actions[row], chances[row] = action, chance
                left -= chance
                if left < 0:
                    break
