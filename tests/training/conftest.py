import pytest

from ai_economist_training.rllib.session import ray_session


@pytest.fixture(scope="module")
def ray_running():
    with ray_session(cpus=2):
        yield


@pytest.fixture
def tiny():
    """Both phases in ten rollouts."""
    return {
        "economy": {"episode_length": 40, "tax": {"period": 10}},
        "sampling": {"worlds": 16, "rollout": 20},
        "workers_policy": {"sequence": 10, "minibatches": 2},
        "planner_policy": {"batch": 16, "sequence": 2},
        "phase_one": {"steps": 1280, "labor_warmup": 640},
        "phase_two": {"steps": 1920, "cap_steps": 960},
    }
