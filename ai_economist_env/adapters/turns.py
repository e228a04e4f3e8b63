"""A parallel environment whose agents all end together, in PettingZoo's turn-by-turn form."""

from typing import Any

from pettingzoo import AECEnv, ParallelEnv


class TurnByTurn(AECEnv):  # type: ignore[misc]
    """Collects an action from each agent in turn, and then steps `game`.

    Unlike `parallel_to_aec`, it is its own `unwrapped`, which is where wrappers such as
    `TerminateIllegalWrapper` end a game. What it lacks, such as `snapshot`, is `game`'s.
    """

    agent_selection: str

    def __init__(self, game: ParallelEnv) -> None:
        self.game, self.metadata = game, game.metadata

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "game":
            raise AttributeError(name)
        return getattr(self.game, name)

    def observation_space(self, agent: str) -> Any:
        return self.game.observation_space(agent)

    def action_space(self, agent: str) -> Any:
        return self.game.action_space(agent)

    def reset(self, seed: int | None = None, options: Any = None) -> None:
        self._observations, self.infos = self.game.reset(seed=seed, options=options)
        self.agents = list(self.game.agents)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._start_round()

    def observe(self, agent: str) -> Any:
        return self._observations[agent]

    def step(self, action: Any) -> None:
        agent = self.agent_selection
        if self.terminations[agent] or self.truncations[agent]:
            self._was_dead_step(action)
            return
        self._actions[agent] = action
        if agent == self.agents[-1]:
            result = self.game.step(self._actions)
            self._observations, self.rewards, self.terminations, self.truncations = result[:-1]
            self.infos = result[-1]
            if not self.game.agents:
                self.agents.sort()  # the order in which `parallel_to_aec` lets them leave
            self._start_round()
            return
        if agent == self.agents[0]:
            self._clear_rewards()
        self.agent_selection = self.agents[len(self._actions)]

    def state(self) -> Any:
        return self.game.state()

    def render(self) -> Any:
        return self.game.render()

    def close(self) -> None:
        self.game.close()

    def _start_round(self) -> None:
        self._actions: dict[str, Any] = {}
        self._cumulative_rewards = dict(self.rewards)
        self.agent_selection = self.agents[0]
        self._skip_agent_selection = None
