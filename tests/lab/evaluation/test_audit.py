"""The audit finds a planted flaw, and finds nothing where nothing can be gained."""

import numpy as np
import pandas as pd
import pytest
import torch
import yaml

from ai_economist_env import InputError, load_config
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation import audit, compare
from ai_economist_lab.evaluation.auditing import auditor
from ai_economist_lab.evaluation.auditing.deviating import Deviating
from ai_economist_lab.evaluation.auditing.seats import Audit, Seat
from ai_economist_lab.evaluation.episodes import NO_TAX, Match, play_matches
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.job import make_job
from ai_economist_training.policies import pretrained
from ai_economist_training.policies.trained import TrainedWorkers, load_workers
from ai_economist_training.rllib.session import ray_session

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

SHORT = {"episode_length": 100}
# No shipped policy fits this view, so whatever is found here was learned.
BARREN = {
    "episode_length": 20,
    "tax": {"period": 10},
    "world": {"layout": ["....", "...."], "view_radius": 1},
    "workers": {"count": 2},
    "market": {"enabled": False},
}
QUICKLY = {"phase_two": {"learning_rate": [5e-3, 5e-3]}, "sampling": {"worlds": 16}}


class OneIdles:
    """The free market's workers, of whom one role does nothing."""

    def __init__(self, role):
        self.role, self.workers = role, pretrained.load("free-market")

    def reset(self, worlds, seed):
        self.workers.reset(worlds, seed)
        self.works = worlds.state.workers["role"] != self.role

    def act(self, observation):
        return self.workers.act(observation) * self.works


def untrained(resting, economy=BARREN):
    network = make_job(load_training_config({"economy": economy})).networks["workers"]
    with torch.no_grad():
        network.policy.bias[0] = resting
    return TrainedWorkers(network, {})


@pytest.fixture
def few_policies(monkeypatch):
    policies = {name: pretrained.load(name) for name in ("free-market", "human")}
    monkeypatch.setattr(pretrained, "policies_to_try", lambda _config: policies)


@pytest.fixture(scope="module")
def ray_running():
    with ray_session(cpus=1):
        yield


def test_a_seat_that_deviates_to_its_own_policy_changes_nothing():
    config, workers = load_config(SHORT), pretrained.load("free-market")
    same = Deviating(workers, 2, pretrained.load("free-market"))
    matches = [Match(NO_TAX, each, config, 4, 0) for each in (workers, same)]
    before, after = (played.outcomes for played in play_matches(matches))
    np.testing.assert_equal(after, before)


@pytest.mark.usefixtures("few_policies")
def test_a_planted_flaw_is_found_in_the_seat_that_has_it():
    economy = {**SHORT, "workers": {"house_prices": [25, 11, 13, 16]}}  # role 0 is the top skill
    result = audit("free-market", OneIdles(0), economy, steps=0, episodes=16)
    top = result.seats[-1]
    assert (top.rank, top.utility.ci95) == (4, 0)
    assert top.gain.low > 5
    assert top.objective_after.mean > result.objective.mean
    assert result.total_gain.mean == pytest.approx(sum(seat.gain.mean for seat in result.seats))
    assert "seat 4 gains at least" in result.verdict
    assert result.to_frame()["gain_mean"].tolist() == [seat.gain.mean for seat in result.seats]
    assert len(result.plot().axes[0].patches) == 4
    assert "<table>" in result._repr_html_()


@pytest.mark.usefixtures("ray_running")
def test_training_finds_that_useless_labor_can_be_dropped_and_the_policy_is_kept(cli, tmp_path):
    untrained(resting=0).save(tmp_path / "restless.safetensors")
    (tmp_path / "barren.yaml").write_text(yaml.safe_dump(BARREN))
    common = ["--workers", tmp_path / "restless.safetensors", "--config", tmp_path / "barren.yaml"]
    quickly = ["--train-set", "phase_two.learning_rate=0.005", "--train-set", "sampling.worlds=16"]
    ran = cli(
        "audit",
        "free-market",
        *common,
        *quickly,
        "--steps",
        6400,
        "--episodes",
        16,
        "--out",
        tmp_path / "a",
        "--json",
    )
    assert "on 1 core" in ran.err
    for seat in ran.json()["seats"]:
        all_its_labor = -1 / (1 - 0.23) - seat["utility"]["mean"]
        assert 0.5 * all_its_labor < seat["gain"]["mean"] <= all_its_labor + 1e-9
        assert set(seat["trained_at"]) == {"0.998", "1"}
        assert seat["trained_at"][seat["policy"].partition("trained at ")[2]] == seat["gain"]
    kept = tmp_path / "a" / "seat-2.safetensors"
    assert load_workers(kept).info["role"] == 1
    again = ["audit", "free-market", *common, "--steps", 0, "--start", kept, "--episodes", 16]
    assert cli(*again, "--out", tmp_path / "a").code == 2
    seats = cli(*again, "--out", tmp_path / "b", "--json").json()["seats"]
    assert seats[1]["gain"] == ran.json()["seats"][1]["gain"]


@pytest.mark.usefixtures("ray_running")
def test_each_discount_reports_the_gain_of_its_own_policy(monkeypatch):
    def trained(start, role, others, planner, settings, told):
        return untrained(resting=50 * (settings.workers_policy.gamma == 1))

    monkeypatch.setattr(auditor, "train_alone", trained)
    for seat in audit("free-market", untrained(resting=0), BARREN, steps=1, episodes=8).seats:
        assert seat.trained_at[0.998].mean == 0 < seat.trained_at[1].low
        assert (seat.gain, seat.policy) == (seat.trained_at[1], "its own, trained at 1")


@pytest.mark.usefixtures("ray_running")
def test_nothing_is_found_where_nothing_can_be_gained():
    workers, starts = untrained(resting=50), [untrained(resting=0)]
    options = {"steps": 1280, "episodes": 8, "starts": starts, "train_overrides": QUICKLY}
    result = audit("free-market", workers, BARREN, **options)
    assert [(seat.gain.mean, seat.policy) for seat in result.seats] == [(0, "its own")] * 2
    assert result.verdict.startswith("No seat")


@pytest.mark.parametrize(
    ("chosen", "passed_over", "named"),
    [(0, 3, True), (3.7, 6.5, True), (3.7, 4.5, False), (0, 0.9, False), (-2, -0.5, False)],
)
def test_a_policy_that_was_not_chosen_is_named_if_it_proves_better(chosen, passed_over, named):
    some, gain = Estimate(80, 1), Estimate(chosen, 1)
    seat = Seat(4, some, gain, some, "a", trained_at={0.998: gain, 1.0: Estimate(passed_over, 1)})
    verdict = Audit("p", "w", [seat], gain, 80, "productivity", some, 1, 8, 0, []).verdict
    assert ("not chosen" in verdict) == named
    assert (f"gained {passed_over:.1f} ± 1.0" in verdict and "4, trained at 1." in verdict) == named


def discounting(workers, discount):
    workers.info = {"discount": discount}
    return workers


def test_a_return_is_the_discounted_sum_of_each_roles_rewards():
    class Walks:
        def reset(self, worlds, seed):
            self.step, self.walker = 0, worlds.outcomes()["role"] == 1

        def act(self, observation):
            self.step += 1
            last_legal = observation["action_mask"].cumsum(axis=-1).argmax(axis=-1)
            return last_legal * self.walker * (self.step == 4)

    match = Match(NO_TAX, Walks(), load_config(BARREN), 6, 0, by_role=True, discount=0.5)
    outcomes = play_matches([match])[0].outcomes
    a_move = outcomes["utility of role 1"] - outcomes["utility of role 0"]
    assert (a_move < 0).all()
    np.testing.assert_allclose(outcomes["return of role 1"], 0.5**3 * a_move)
    np.testing.assert_equal(outcomes["return of role 0"], 0)


@pytest.mark.usefixtures("few_policies")
def test_workers_who_rightly_pass_up_a_later_gain_are_not_said_to_be_out_of_equilibrium():
    """At a discount of 0 only the first step counts, in which no work pays yet."""
    idle = discounting(untrained(50, SHORT), 0)
    result = audit("free-market", idle, SHORT, steps=0, episodes=16)
    assert result.gainers
    moves = [seat.discounted for seat in result.seats]
    assert [(move.gain.mean, move.policy) for move in moves] == [(0, "its own")] * 4
    assert result.verdict.startswith("These workers discount by 0, and no seat was found to gain")
    assert "gains at least" in result.verdict


@pytest.mark.usefixtures("ray_running")
def test_a_gain_in_the_workers_own_return_is_measured_and_its_policy_kept(monkeypatch, tmp_path):
    monkeypatch.setattr(auditor, "train_alone", lambda *_: untrained(resting=50))
    result = audit("free-market", discounting(untrained(0), 0.9), BARREN, steps=1, episodes=64)
    for seat in result.seats:  # the labor that it drops was spread evenly over the 20 steps
        share = (1 - 0.9**20) / (1 - 0.9) / 20
        assert seat.discounted.gain.mean == pytest.approx(share * seat.gain.mean, rel=0.05)
    gains = [seat["discounted"]["gain"]["mean"] for seat in result.to_json()["seats"]]
    assert result.mean_return == pytest.approx(-np.mean(gains))
    assert "not in equilibrium" in result.verdict
    assert "in discounted return" in result.verdict
    assert tmp_path / "seat-2-discounted.safetensors" in result.save_policies(tmp_path)


@pytest.mark.usefixtures("ray_running")
@pytest.mark.parametrize(("discount", "extra"), [(0, 1), (1, 0)])
def test_the_best_policy_by_return_is_trained_from_too(monkeypatch, discount, extra):
    """Work wins by utility. At a discount of 0 rest does, since no work pays in the first step."""
    known = {"rests": untrained(50, SHORT), "works": pretrained.load("free-market")}
    monkeypatch.setattr(pretrained, "policies_to_try", lambda _config: known)
    runs = []

    def trained(start, role, others, planner, settings, told):
        runs.append((role, start, settings.workers_policy.gamma))
        return start

    monkeypatch.setattr(auditor, "train_alone", trained)
    own = discounting(untrained(0, SHORT), discount)
    audit("free-market", own, SHORT, steps=1, episodes=32)
    by_utility = [(start, it) for start in (own, known["works"]) for it in (0.998, 1)]
    of_a_builder = [(start, gamma) for role, start, gamma in runs if role == 2]
    assert of_a_builder == by_utility + [(known["rests"], 0.998)] * extra


@pytest.mark.parametrize("discount", [None, 1])
def test_without_a_discount_there_is_only_utility(discount):
    result = audit("free-market", discounting(untrained(0), discount), BARREN, steps=0, episodes=2)
    assert (result.discount, result.seats[0].discounted) == (None, None)
    assert "Gain in discounted return" not in result.table().columns


@pytest.mark.usefixtures("few_policies")
def test_audits_with_and_without_a_discount_share_a_table(tmp_path):
    planners = {"discounting": "free-market", "patient": "free-market"}
    workers = {"discounting": "pretrained:free-market", "patient": "pretrained:saez:undiscounted"}
    short = {"episode_length": 5}
    result = compare(planners, workers, short, episodes=2, audit=True, audit_steps=0)
    result.write_report(tmp_path)
    table = pd.read_csv(tmp_path / "audit.csv")
    seats = table[table["Seat"] != "Sum"].groupby("Planner")["Gain in discounted return"]
    assert seats.count().to_dict() == {"discounting": 4, "patient": 0}


@pytest.mark.usefixtures("few_policies")
def test_other_episodes_measure_a_policy_than_chose_it(monkeypatch):
    seeds = []
    play_matches = auditor.play_matches
    monkeypatch.setattr(
        auditor, "play_matches", lambda ms: seeds.extend(m.seed for m in ms) or play_matches(ms)
    )
    audit("free-market", "scripted", {"episode_length": 5}, steps=0, episodes=2, seed=7)
    *searching, measuring = dict.fromkeys(seeds)
    assert (len(searching), measuring) == (2, 7)
    assert set(seeds[seeds.index(7) :]) == {7}


@pytest.mark.usefixtures("few_policies")
def test_a_comparison_carries_its_audits_and_warns_of_a_clear_gain(tmp_path):
    with pytest.warns(ValidityWarning, match="idle: These workers are not in equilibrium"):
        result = compare(
            {"idle": "free-market"}, OneIdles(3), SHORT, episodes=8, audit=True, audit_steps=0
        )
    assert result.to_json()["planners"]["idle"]["audit"]["seats"][3]["gain"]["mean"] > 5
    assert "Audit" in result.write_report(tmp_path).read_text()
    assert len((tmp_path / "audit.csv").read_text().splitlines()) == 1 + 4 + 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"episodes": 1}, "at least 2"),
        ({"steps": -1}, "steps"),
        ({"starts": ["scripted"]}, "give a policy file"),
        ({"starts": ["pretrained"], "config": BARREN}, "another shape"),
        ({"train_overrides": {"sampling": {"world": 3}}}, "did you mean 'worlds'"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_played(options, message):
    with pytest.raises(InputError, match=message):
        audit("free-market", "scripted", **options)


def test_ray_gets_room_for_the_learners_of_a_large_machine(monkeypatch):
    def refuse(address, cpus):
        raise RuntimeError(f"asked for {cpus} CPUs")

    monkeypatch.setattr("ai_economist_training.learning.resources.usable_cores", lambda: 8)
    monkeypatch.setattr("ai_economist_training.rllib.placement.ray_session", refuse)
    monkeypatch.setattr(pretrained, "policies_to_try", lambda _config: {})
    monkeypatch.setattr(auditor.Auditor, "_best", lambda *_: pytest.fail("Ray was not sized"))
    with pytest.raises(RuntimeError, match="asked for 8 CPUs"):
        audit("free-market", "scripted", SHORT, steps=1, episodes=2)


def test_trained_workers_with_an_act_of_their_own_keep_it_beside_a_deviator():
    class Idle(TrainedWorkers):
        def act(self, observation):
            return 0 * super().act(observation)

    own = pretrained.load("free-market")
    workers = Deviating(Idle(own.weights, {}), 2, own)
    [played] = play_matches([Match(NO_TAX, workers, load_config(SHORT), 4, 0, by_role=True)])
    moved = [role for role in range(4) if played.outcomes[f"utility of role {role}"].std() > 0]
    assert moved == [2]
