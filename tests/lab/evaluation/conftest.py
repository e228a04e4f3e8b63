import pytest

from ai_economist_env.registry import resolve_workers


class BlindToTax:
    """Scripted workers who take every rate for zero, so that what they do never changes."""

    def __init__(self):
        self.scripted = resolve_workers("scripted")

    def reset(self, worlds, seed):
        self.worlds = worlds
        self.scripted.reset(worlds, seed)

    def act(self, observation):
        rates = self.worlds.state.rates
        kept, rates[:] = rates.copy(), 0
        actions = self.scripted.act(observation)
        rates[:] = kept
        return actions


@pytest.fixture
def blind():
    return BlindToTax()
