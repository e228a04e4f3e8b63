"""What is played of a planner and of bots, and what whoever starts the game is told."""

import re

import numpy as np
import pytest

from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.config import load_config
from ai_economist_env.registry import resolve_planner, resolve_workers
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_lab.play.bots import resolve_bots
from ai_economist_lab.play.game import Game
from ai_economist_lab.play.payment import Payment
from ai_economist_lab.play.treatment import Treatment, notes_on, playable_economy

THREE = TaxSchedule([0, 20, 100], [0.1, 0.7, 0.3])


def resolve(planner, bots="scripted", mean_income=None, **changes):
    economy = playable_economy("human", changes)
    return Treatment.resolve(economy, str(planner), bots, Payment(), mean_income)


def played_by_bots(treatment, seed=0):
    game = Game(treatment, seed)
    while not game.ended:
        game.step([None] * 4, [True] * 4, [True] * 4)
    return game.outcome()


@pytest.mark.parametrize(
    ("schedule", "mean_income", "per_coin"),
    [
        (THREE, None, 3),
        (TaxSchedule([0, 9e3, 4e4], THREE.rates, mean_income=27_375), None, 1000),
        (TaxSchedule([0, 9e3, 4e4], THREE.rates), 27_375, 1000),
    ],
)
def test_a_schedule_collects_its_own_tax(tmp_path, schedule, mean_income, per_coin):
    schedule.save(tmp_path / "three.yaml")
    treatment = resolve(tmp_path / "three.yaml", mean_income=mean_income, episode_length=600)
    record = played_by_bots(treatment).record
    assert record.rates.tolist() == [THREE.rates.tolist()] * 2
    incomes = record.taxes["income"]
    assert incomes.max() * per_coin > schedule.cutoffs[-1]
    np.testing.assert_allclose(record.taxes["tax"], schedule.tax(per_coin * incomes) / per_coin)
    [note] = treatment.notes
    assert "rescaled" in note and "Played: 10% from 0, 70% from" in note and "averaged" not in note


def test_a_timetable_keeps_its_own_brackets_too(tmp_path):
    Timetable([0, 20], [[0.1, 0.7], [0.2, 0.2]]).save(tmp_path / "two.yaml")
    played = resolve(tmp_path / "two.yaml", episode_length=600).planner
    assert played == Timetable([0, 20 * (1 / 3)], [[0.1, 0.7], [0.2, 0.2]])
    with pytest.raises(InputError, match="rates for 2 periods"):
        resolve(tmp_path / "two.yaml")


def test_what_is_not_played_as_given_is_said(tmp_path):
    assert resolve("flat:0.3").notes == ()
    for schedule, said in [
        (TaxSchedule(range(0, 200, 10), np.arange(20) / 40), "averaged into .* room for 16"),
        (TaxSchedule([0, 20], [-0.1, 0.5], grant=3), "clipped.*grant of 3 is dropped"),
        (TaxSchedule([0, 12_000], [0, 0.4]), "no income in the economy reaches"),
    ]:
        schedule.save(tmp_path / "mine.yaml")
        [note] = resolve(tmp_path / "mine.yaml").notes
        assert re.search(said, note) and "Given: " in note


@pytest.mark.parametrize(
    ("length", "shares"),
    [
        (3000, np.eye(10)),
        (3100, np.eye(10)[[*range(10), 9]]),
        (6000, np.eye(10).repeat(2, axis=0)),
        (1200, np.eye(4).repeat(5, axis=1).reshape(4, 10, 2).sum(axis=2) / 5),
        (100, np.full((1, 10), 0.1)),
    ],
)
def test_the_shipped_timetable_is_spread_over_any_episode(length, shares):
    shipped = resolve_planner("ai-economist:timetable", load_config()).rates
    treatment = resolve("ai-economist:timetable", episode_length=length)
    np.testing.assert_allclose(treatment.planner.rates, shares @ shipped)
    assert any("spread" in note for note in treatment.notes) == (length // 300 != 10)


class OnlyOneMoves:
    def reset(self, worlds, seed):
        self.right = worlds.action_names.index("right")

    def act(self, observation):
        return np.array([[self.right, 0, 0, 0]])


def test_bots_that_stand_still_are_reported():
    assert notes_on({"": resolve("flat:0.3", "random")}) == []
    [note] = notes_on({"": resolve("flat:0.3", f"{__name__}:OnlyOneMoves")})
    assert "3 of 4 bots acted on fewer than 10%" in note


def test_trained_bots_keep_the_economys_brackets_and_the_note_says_so(tmp_path):
    pytest.importorskip("torch", reason="the extra [train] is not installed")
    THREE.save(tmp_path / "three.yaml")
    treatment = resolve(tmp_path / "three.yaml", "pretrained")
    assert treatment.economy.tax == load_config("human").tax
    assert re.search("averaged into .* Played: .* know no other number", treatment.notes[0])


@pytest.mark.parametrize("planner", ["free-market", "ai-economist:timetable"])
def test_pretrained_bots_gather_and_build_beside_someone_who_stands_still(planner):
    pytest.importorskip("torch", reason="the extra [train] is not installed")
    game = Game(resolve(planner, "pretrained", episode_length=1200), 0)
    while not game.ended:
        game.step([None] * 4, [False, True, True, True], [False] * 4)
    steps = game.outcome().record.steps[:, 1:]
    assert ((steps["action"] != 0).mean(axis=0) > 0.1).all() and (steps["gathered"][-1] >= 10).all()
    assert (steps["houses"][-1] > 0).sum() >= 2 and steps["houses"][-1].sum() >= 40


def test_trained_bots_are_noted_once_where_they_were_not_trained():
    pytest.importorskip("torch", reason="the extra [train] is not installed")
    assert notes_on({"": resolve("free-market", "pretrained")}) == []
    shorter = {n: resolve(n, "pretrained", episode_length=1200) for n in ("flat:0.1", "flat:0.2")}
    [note] = notes_on(shorter)
    assert note.endswith("episode_length was 3000 and is 1200.")
    with_market = resolve_bots("pretrained", load_config())
    assert with_market.info == resolve_workers("pretrained").info != shorter["flat:0.1"].bots.info
