"""Deviations are copied into the workers' network, each in its own seat."""

import numpy as np
import pytest

from ai_economist_env import InputError, ValidityWarning, make_economy
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.imitation import Teachers
from ai_economist_training.learning.job import make_job
from ai_economist_training.policies import pretrained
from ai_economist_training.policies.trained import TrainedWorkers, load_workers
from ai_economist_training.runs.progress import read_progress
from ai_economist_training.runs.training import train

pytestmark = pytest.mark.filterwarnings("ignore:the workers were trained in another economy")

SHORT = {"episode_length": 40, "tax": {"period": 10}}


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    weights = pretrained.load("taxed").weights
    bias = weights.arrays["policy.bias"].copy()
    bias[0] = 1000
    path = tmp_path_factory.mktemp("policies") / "idle.safetensors"
    TrainedWorkers(weights._replace(arrays={**weights.arrays, "policy.bias": bias}), {}).save(path)
    return path


def settings(seats, **more):
    return {
        "economy": SHORT,
        "planner": "free-market",
        "start_from": "pretrained:taxed",
        "imitation": {"seats": seats, "steps": 25_600},
        "sampling": {"worlds": 16, "rollout": 40},
        "phase_one": {"steps": 0},
        "phase_two": {"steps": 26_880, "learning_rate": [1e-3, 1e-3], "entropy": [0, 0]},
        "resources": {"threads": 1},
        **more,
    }


def idle_share_by_role(workers, steps=40):
    worlds = make_economy(SHORT, 32)
    observation, _ = worlds.reset(5)
    workers.reset(worlds, 5)
    idled = []
    for _ in range(steps):
        actions, order = workers.act(observation), worlds.outcomes()["role"].argsort(axis=1)
        idled.append(np.take_along_axis(actions, order, axis=1) == 0)
        observation = worlds.step(actions)[0]
    return np.mean(idled, axis=(0, 1))


def test_a_teacher_follows_its_role_from_episode_to_episode(idle):
    teachers = Teachers(pretrained.load("taxed"), {2: load_workers(idle)})
    shares = idle_share_by_role(teachers, steps=120)
    usual = idle_share_by_role(pretrained.load("taxed"), steps=120)
    assert usual[2] < 0.9 < shares[2] == 1
    assert np.delete(shares, 2) == pytest.approx(np.delete(usual, 2), abs=0.05)


@pytest.mark.usefixtures("ray_running")
def test_one_seat_learns_its_deviation_and_the_others_stay_as_they_were(idle, tmp_path):
    def stop_midway(summary):
        if summary["env_steps"] == 1280:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(settings({4: str(idle)}), tmp_path, on_progress=stop_midway)
    train(None, tmp_path, resume=True)
    before, after = map(idle_share_by_role, (pretrained.load("taxed"), load_workers(tmp_path)))
    assert before[3] < 0.2
    assert after[3] > 0.9
    assert after[:3] == pytest.approx(before[:3], abs=0.1)
    rows = read_progress(tmp_path / "progress.csv")
    assert [row["env_steps"] for row in rows if "workers_kl" in row] == [26_240, 26_880]


@pytest.mark.usefixtures("ray_running")
def test_once_it_is_copied_a_run_resumes_without_the_deviation(idle, tmp_path):
    def stop(summary):
        raise KeyboardInterrupt

    own = tmp_path / "own.safetensors"
    own.write_bytes(idle.read_bytes())
    config = settings({}, imitation={"seats": {1: str(own)}, "steps": 1}, phase_two={"steps": 1280})
    with pytest.raises(KeyboardInterrupt):
        train(config, tmp_path / "run", on_progress=stop)
    own.unlink()
    assert train(None, tmp_path / "run", resume=True)["env_steps"] == 1280


@pytest.mark.parametrize(
    ("config", "complaint"),
    [
        (settings({5: "pretrained"}), "imitation.seats.5: this economy has only 4 seats"),
        (settings({0: "pretrained"}), "imitation.seats"),
        (settings({1: "scripted"}), "imitation.seats.1: scripted are not trained workers"),
        (settings({1: "pretrained"}, start_from=None), "needs start_from"),
    ],
)
def test_a_seat_that_cannot_be_imitated_is_refused_before_the_run(config, complaint):
    with pytest.raises(InputError, match=complaint):
        make_job(load_training_config(config))


def test_a_deviation_of_another_shape_is_refused(tmp_path):
    path = tmp_path / "hours.safetensors"
    TrainedWorkers(make_job(load_training_config("one-step")).networks["workers"], {}).save(path)
    with pytest.raises(InputError, match=r"imitation.seats.1 policy was trained in an economy"):
        make_job(load_training_config(settings({1: str(path)})))


@pytest.mark.parametrize("seats", [{}, {4: "pretrained"}])
@pytest.mark.parametrize(("planner", "goes_on"), [("saez", True), ("saez:3", False)])
def test_saez_goes_on_from_what_it_learned_beside_the_workers(planner, goes_on, seats):
    config = settings(seats, economy={}, planner=planner, start_from="pretrained:saez")
    state = make_job(load_training_config(config)).planner.get_state()
    learned = pretrained.load("saez").planner_state
    assert all(np.array_equal(state[name], it) for name, it in learned.items()) == goes_on


@pytest.mark.parametrize("change", [{"workers": {"eta": 0.5}}, {"tax": {"cutoffs": [*range(7)]}}])
def test_in_another_economy_saez_starts_from_no_data_and_says_so(change):
    given = {"planner": "saez", "start_from": "pretrained:saez", "economy": change}
    with pytest.warns(ValidityWarning, match="saez starts from no data"):
        job = make_job(load_training_config("adapt", given))
    assert job.planner.get_state()["incomes"].size == 0


def test_a_deviation_s_path_is_relative_to_its_config(idle):
    path = idle.with_name("settle.yaml")
    path.write_text("imitation: {seats: {2: idle.safetensors}}")
    assert load_training_config(path).imitation.seats == {2: str(idle)}
    assert load_training_config(path, {"imitation.seats.2": "other"}).imitation.seats == {
        2: "other"
    }
