import json
import sys
from dataclasses import replace

import numpy as np
import pytest

from ai_economist_env import BatchedEnv, InputError, batched_env, load_config
from ai_economist_env.records import Recorder, load_record, record_episode, replay, save_record

SHORT = {"episode_length": 130, "tax": {"period": 40}}


@pytest.fixture(scope="module")
def record():
    return record_episode("saez", "scripted", SHORT, seed=3)


def rewritten(record, path, header=None, **arrays):
    save_record(record, path)
    with np.load(path) as stored:
        members = dict(stored)
    values = json.loads(members["header"].tobytes())
    if header:
        header(values)
    members["header"] = np.frombuffer(json.dumps(values).encode(), np.uint8)
    np.savez(path, **members | arrays)
    return path


def test_the_tables_account_for_every_coin(record):
    tables = record.tables()
    steps, trades, taxes = tables["steps"], tables["trades"], tables["taxes"]
    assert len(steps) == 131 * 4
    assert min(len(trades), len(tables["builds"]), taxes.tax.sum()) > 0
    for who, last in steps[steps.step == 130].set_index("worker").iterrows():
        own = taxes[taxes.worker == who]
        earned = tables["builds"].query("worker == @who").income.sum()
        earned += trades.price[trades.seller == who].sum() - trades.price[trades.buyer == who].sum()
        coin = earned - own.tax.sum() + own.transfer.sum()
        assert last.coin + last.escrow_coin == pytest.approx(coin)
        rewards = steps.reward[steps.worker == who].sum()
        assert rewards == pytest.approx(last.utility - steps.utility[who])
    assert set(tables["builds"].merge(steps, on=["step", "worker"]).action_name) == {"build"}
    assert (taxes.period.max(), tables["rates"].period.max()) == (2, 3)


def test_a_saved_record_replays_exactly(record, tmp_path):
    save_record(record, tmp_path / "episode")
    loaded = load_record(tmp_path / "episode")
    assert replay(loaded) == loaded == record
    assert loaded.notes == {"planner": "saez", "workers": "scripted", "seed": 3}
    assert record != record_episode("saez", "scripted", SHORT, seed=4)


def test_a_record_outlives_its_map_file(tmp_path):
    (tmp_path / "map.txt").write_text("W..S\n....\n")
    config = {"episode_length": 40, "world": {"layout": str(tmp_path / "map.txt")}}
    save_record(record_episode("us-federal", "random", config), tmp_path / "episode.npz")
    (tmp_path / "map.txt").unlink()
    assert replay(load_record(tmp_path / "episode.npz")).config.world.layout == ("W..S", "....")


def test_the_recorder_takes_any_world_of_a_later_episode_under_the_planner_agent(tmp_path):
    worlds, rng = (
        BatchedEnv(load_config(SHORT), 3, None, auto_reset=False),
        np.random.default_rng(0),
    )
    worlds.labor_weight = 0.5
    worlds.reset(7)
    worlds.reset()
    recorder = Recorder(worlds, world=2)
    save_record(recorder.record(), tmp_path / "empty.npz")
    assert replay(load_record(tmp_path / "empty.npz")).length == 0
    for _ in range(90):
        worlds.step(rng.integers(50, size=(3, 4)), rng.integers(22, size=(3, 7)))
        recorder.capture()
    unfinished = recorder.record()
    assert replay(unfinished) == unfinished
    assert np.array_equal(unfinished.steps["labor"][-1], worlds.snapshot(2)["labor"])


def test_the_recorder_refuses_to_miss_a_step_or_the_final_state():
    worlds = batched_env(num_worlds=1, episode_length=1)
    worlds.reset(0)
    recorder = Recorder(worlds)
    worlds.step(np.zeros((1, 4), int))
    with pytest.raises(InputError, match="auto_reset=False"):
        recorder.capture()
    with pytest.raises(InputError, match="lower episode_length"):
        record_episode(config={"episode_length": 10**6, "workers": {"count": 10}})


def test_an_edited_record_does_not_replay(record):
    steps = record.steps.copy()
    steps["coin"][-1, 0] += 1
    with pytest.raises(InputError, match="steps do not replay"):
        replay(replace(record, steps=steps))


def test_named_code_is_imported_only_when_trusted(tmp_path, monkeypatch):
    (tmp_path / "recorded_rule.py").write_text(
        "def first(revenue, income, coin):\n    return revenue[:, None] * [1, 0, 0, 0]\n"
    )
    monkeypatch.chdir(tmp_path)
    config = {
        "episode_length": 80,
        "tax": {"period": 40, "redistribution": "recorded_rule:first"},
        "welfare": lambda coin, utility: coin.min(axis=1),
    }
    save_record(record_episode("flat:0.2", config=config), "episode.npz")
    del sys.modules["recorded_rule"]
    loaded = load_record("episode.npz")
    assert loaded.tables()["taxes"].query("worker > 0").transfer.sum() == 0
    with pytest.raises(InputError, match=r"recorded_rule:first.*trust_code"):
        replay(loaded)
    assert "recorded_rule" not in sys.modules
    assert replay(loaded, trust_code=True) == loaded


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"header": lambda values: values.update(version=2)}, "version 2 .* upgrade"),
        ({"header": lambda values: values.update(stream=-1)}, "stream"),
        ({"header": lambda values: values.update(action_names=[])}, "unknown action"),
        ({"header": lambda values: values["config"]["world"].update(layout="a:b")}, "its map"),
        ({"rates": np.zeros((1, 7))}, "rates do not fit"),
        ({"steps": np.array([{}], object)}, "damaged"),
        ({"steps": np.array(1)}, "damaged"),
    ],
)
def test_a_record_that_is_not_right_is_refused(record, tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        load_record(rewritten(record, tmp_path / "episode.npz", **change))


def test_other_files_are_refused(samples, tmp_path):
    whole = (samples / "episode-v1.npz").read_bytes()
    for content in (b"", b"step,worker\n", whole[:-40], whole[:300] + bytes(200) + whole[500:]):
        (tmp_path / "episode.npz").write_bytes(content)
        with pytest.raises(InputError, match="not an episode record"):
            load_record(tmp_path / "episode.npz")


def test_version_1_still_opens_and_replays(samples):
    record = load_record(samples / "episode-v1.npz")
    assert replay(record).metrics() == pytest.approx(record.metrics())
    assert record.metrics()["trades"] > 0
