"""The named workers that need no training. Each takes what follows the colon in its name."""

from ai_economist_baselines.workers.at_random import RandomWorkers
from ai_economist_baselines.workers.rule_based import ScriptedWorkers
from ai_economist_env.core.errors import InputError

__all__ = ["RandomWorkers", "ScriptedWorkers", "random", "scripted"]


def random(argument: str | None) -> RandomWorkers:
    """Workers that act at random.

    Args:
        argument: What follows a colon in the name `random`. It must be None.

    Returns:
        New workers.

    Example:
        >>> isinstance(random(None), RandomWorkers)
        True
    """
    _refuse("random", argument)
    return RandomWorkers()


def scripted(argument: str | None) -> ScriptedWorkers:
    """Workers that gather, trade and build by rules of thumb.

    Args:
        argument: What follows a colon in the name `scripted`. It must be None.

    Returns:
        New workers.

    Example:
        >>> isinstance(scripted(None), ScriptedWorkers)
        True
    """
    _refuse("scripted", argument)
    return ScriptedWorkers()


def _refuse(name: str, argument: str | None) -> None:
    if argument is not None:
        raise InputError(f"workers '{name}:{argument}': they take no argument; write {name}")
