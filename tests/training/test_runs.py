"""A run's folder, its curriculum, and resuming it."""

import errno
import json
import os
import shutil
import signal

import numpy as np
import pytest
import yaml

from ai_economist_env import InputError, TaxSchedule
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_env.reading.presets import preset_names
from ai_economist_env.registry import resolve_planner, resolve_workers
from ai_economist_lab.evaluation import compare
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.checkpoints import Checkpoint
from ai_economist_training.learning.job import make_job
from ai_economist_training.networks.network import weights_of
from ai_economist_training.policies import tensor_files
from ai_economist_training.policies.trained import TrainedPlanner, load_planner, load_workers
from ai_economist_training.runs.adaptation import adapt
from ai_economist_training.runs.folder import RunFolder
from ai_economist_training.runs.progress import read_progress
from ai_economist_training.runs.resuming import stored_job
from ai_economist_training.runs.training import train

pytestmark = pytest.mark.usefixtures("ray_running")


def column(folder, name):
    return [row.get(name) for row in read_progress(folder / "progress.csv")]


def interrupt_at(steps):
    def on_progress(summary):
        if summary["env_steps"] == steps:
            os.kill(os.getpid(), signal.SIGINT)

    return on_progress


def test_the_command_trains_both_phases_and_says_where(cli, tiny, tmp_path):
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(tiny))
    out = tmp_path / "run"
    summary = cli("train", tmp_path / "tiny.yaml", "--out", out, "--seed", 7, "--json").json()
    assert (summary["env_steps"], summary["illegal_actions"]) == (3200, 0)
    assert summary["env_steps_per_second"] > 0
    assert column(out, "labor_weight") == [0, 0.5] + [1] * 8
    assert column(out, "rate_cap") == [0] * 4 + [0.1, 0.4, 0.7, 1, 1, 1]
    assert summary["cores"] == 1
    # SOAP's first step moves nothing, so both minibatches of the first update meet the old policy.
    first, *later = column(out, "workers_kl")
    assert first == pytest.approx(0, abs=1e-9) and all(1e-6 < kl < 0.1 for kl in later)
    assert all(0 <= share < 1 for share in column(out, "workers_clipped_share"))
    assert next((out / "tensorboard").iterdir()).stat().st_size > 1000
    about = json.loads((out / "run.json").read_text())
    assert (about["seed"], about["versions"]["ray"][:4]) == (7, "2.61")
    assert load_training_config(out / "config.yaml").seed == 7
    assert load_workers(out / "phase-one.safetensors").info["env_steps"] == 1280
    assert (
        cli("compare", out, "--episodes", 2, "--config", "paper", "--out", tmp_path / "r").code == 0
    )

    again = cli("train", tmp_path / "tiny.yaml", "--out", out)
    assert (again.code, "--resume" in again.err) == (2, True)
    changed = cli("train", "--out", out, "--resume", "--set", "phase_two.steps=5")
    assert (changed.code, "phase_two.steps" in changed.err) == (2, True)
    assert str(out / "progress.csv") in cli("train", "--out", out, "--resume").out


@pytest.mark.parametrize(("rate", "notes"), [(1e-4, 0), (3e-2, 1)])
def test_a_planner_whose_updates_overshoot_is_noted_once(tiny, tmp_path, recwarn, rate, notes):
    tiny["phase_two"] = {"steps": 6400, "cap_steps": 0, "planner_learning_rate": [rate, rate]}
    train(tiny, tmp_path)
    assert sum(kl is not None for kl in column(tmp_path, "planner_kl")) > 12
    assert sum("updates overshot" in str(it.message) for it in recwarn) == notes

    kls = [kl for kl in column(tmp_path, "planner_kl") if kl is not None]
    planner = load_planner(tmp_path, load_training_config(tiny).economy)
    medians = np.median(np.lib.stride_tricks.sliding_window_view(kls, 10), axis=1)
    assert planner.info["planner_kl"] == pytest.approx(medians.max(), rel=1e-4)
    for given in (tmp_path, tmp_path / "planner.safetensors", planner):
        said = compare({"mine": given}, tmp_path, episodes=2, placebo=False).notes
        assert sum(it.startswith("mine: the planner's updates overshot") for it in said) == notes


def test_policies_of_an_unfinished_run_say_so_until_it_is_finished(tiny, tmp_path):
    def unfinished(*specs, **options):
        said = compare(*specs, config=tmp_path, episodes=2, placebo=False, **options).notes
        return sorted(note.split(": ")[1] for note in said if "--resume" in note)

    with pytest.raises(KeyboardInterrupt):
        train(tiny, tmp_path, on_progress=interrupt_at(1600))
    rest = "saved at step 1,920 of 3,200, and may play badly until the run is finished"
    assert unfinished([tmp_path]) == [f"the planner was {rest}", f"the workers were {rest}"]
    assert unfinished(["free-market"], tmp_path / "phase-one.safetensors") == []

    economy = load_training_config(tiny).economy
    adapted = adapt(load_workers(tmp_path), TaxSchedule([0], [0.1]), economy, 320)
    assert unfinished(["flat:0.1"], adapted) == []
    train(None, tmp_path, resume=True)
    assert unfinished([tmp_path]) == []


def test_training_seeds_that_share_their_first_workers_are_noted(tiny, tmp_path):
    def share(*runs, workers=None):
        said = compare({"mine": [*runs]}, workers, tmp_path / "a", episodes=2, placebo=False).notes
        [note] = [it for it in said if it.startswith("mine is the mean of")]
        return "too narrow" in note

    tiny |= {"phase_one": {"steps": 0}, "phase_two": {"steps": 960}}
    a, b, of_a, of_that = (tmp_path / name for name in ("a", "b", "of-a", "of-that"))
    train(tiny | {"seed": 1}, a)
    train(tiny | {"seed": 2}, b)
    train(tiny | {"seed": 2, "start_from": str(a)}, of_a)
    with pytest.raises(KeyboardInterrupt):
        train(tiny | {"seed": 2, "start_from": str(of_a)}, of_that, on_progress=interrupt_at(320))
    train(None, of_that, resume=True)
    assert [share(a, b), share(b, of_a), share(b, of_that)] == [False] * 3
    assert [share(a, of_a), share(b, of_that, a)] == [True] * 2
    assert not share(a, of_a, workers=b)

    economy, shipped = load_training_config(tiny).economy, resolve_workers("pretrained:taxed")
    few = {"sampling": {"worlds": 4}}
    for seed in (1, 2):
        adapted = adapt(shipped, TaxSchedule([0], [0.1]), economy, 160, seed, overrides=few)
        adapted.save(tmp_path / f"{seed}.safetensors")
    assert share(*(f"flat:0.1@{tmp_path / f'{seed}.safetensors'}" for seed in (1, 2)))


@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_and_a_count_of_cores_fix_the_weights(tiny, tmp_path, threads):
    tiny["resources"] = {"threads": threads}
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        train({**tiny, "seed": seed}, tmp_path / name)
    a, b, c = (Checkpoint.load(tmp_path / name / "checkpoint.safetensors") for name in "abc")
    np.testing.assert_equal((a.weights, a.moments), (b.weights, b.moments))
    for module in ("workers", "planner"):
        assert a.moments[module]
        assert not np.array_equal(*(it.weights[module]["policy.weight"] for it in (a, c)))


def test_the_rates_in_force_follow_the_cap_up_to_a_learned_planner_s_wish(tiny, tmp_path):
    tiny["phase_two"]["cap_steps"] = 1920
    tiny["planner_policy"]["network"] = {"rate_spread": None}  # any rate is as likely as any other
    train(tiny, tmp_path)
    rates, caps = (np.array(column(tmp_path, name)[4:]) for name in ("rate_3", "rate_cap"))
    assert np.abs(rates / caps - 0.5).max() < 0.25


def test_luck_is_subtracted_only_if_asked(tiny, tmp_path):
    tiny |= {"sampling": {"worlds": 48, "rollout": 20}, "phase_one": {"steps": 0}}
    tiny |= {"phase_two": {"steps": 4800}, "planner_policy": {"batch": 100, "sequence": 4}}
    for name in (True, False):
        train(tiny, tmp_path / str(name), overrides={"planner_policy": {"subtract_luck": name}})
    one, other = (
        Checkpoint.load(tmp_path / n / "checkpoint.safetensors") for n in ("True", "False")
    )
    assert not np.array_equal(*(it.weights["planner"]["policy.weight"] for it in (one, other)))


def test_a_fixed_planner_is_capped_and_its_schedule_kept(tiny, tmp_path):
    TaxSchedule([0], [0.6]).save(tmp_path / "mine.yaml")
    with pytest.raises(KeyboardInterrupt):
        train(
            {**tiny, "planner": str(tmp_path / "mine.yaml")},
            tmp_path / "run",
            on_progress=interrupt_at(320),
        )
    (tmp_path / "mine.yaml").unlink()
    train(None, tmp_path / "run", resume=True)
    assert column(tmp_path / "run", "rate_2") == [0] * 4 + [0.1, 0.4, 0.6, 0.6, 0.6, 0.6]


def test_a_frozen_network_is_kept_for_resuming_and_scoring(tiny, tmp_path):
    source, run = tmp_path / "source.safetensors", tmp_path / "run"

    def saved_anew(seed):
        config = load_training_config({**tiny, "seed": seed})
        planner = TrainedPlanner(make_job(config).networks["planner"], {"rate_step": 0.05})
        planner.save(source)
        return planner.fingerprint

    original = saved_anew(0)
    with pytest.raises(KeyboardInterrupt):
        train({**tiny, "planner": str(source)}, run, on_progress=interrupt_at(320))
    replacement = saved_anew(1)
    assert stored_job(RunFolder(run), None, None).planner.fingerprint == original != replacement
    source.unlink()
    assert train(None, run, resume=True)["env_steps"] == 3200
    assert load_planner(run, load_training_config(tiny).economy).fingerprint == original


def test_a_run_without_a_copy_of_its_frozen_network_says_so(tmp_path):
    config = load_training_config("adapt", {"planner": "ai-economist"})
    folder = RunFolder(tmp_path)
    folder.describe(make_job(config), config)
    (tmp_path / "fixed-planner.safetensors").unlink()
    workers = resolve_workers("pretrained:ai-economist")
    workers.info["planner"] = "ai-economist"
    workers.save(tmp_path / "workers.safetensors")
    with pytest.warns(ValidityWarning, match="meets ai-economist as that is today"):
        load_planner(tmp_path, config.economy)
    with pytest.warns(ValidityWarning, match="meets ai-economist as that is today"):
        stored_job(folder, None, None)


@pytest.mark.parametrize("planner", ["learned", "saez"])
def test_ctrl_c_then_resume_keeps_optimiser_schedules_and_buffer(tiny, tmp_path, planner):
    tiny["planner"] = planner
    train(tiny, tmp_path / "whole")
    with pytest.raises(KeyboardInterrupt):
        train(tiny, tmp_path / "cut", on_progress=interrupt_at(1920))
    stopped = Checkpoint.load(tmp_path / "cut" / "checkpoint.safetensors")
    assert stopped.steps == 2240
    train(tiny, tmp_path / "cut", resume=True)
    for name in (
        "env_steps",
        "learning_rate",
        "entropy_weight",
        "planner_entropy_weight",
        "rate_cap",
    ):
        assert column(tmp_path / "cut", name) == column(tmp_path / "whole", name)
    end = Checkpoint.load(tmp_path / "cut" / "checkpoint.safetensors")
    assert end.moments["workers"]["step"] == 10 * 2
    if planner == "learned":
        updates = sum(value is not None for value in column(tmp_path / "cut", "planner_entropy"))
        assert 0 < stopped.moments["planner"]["0.step"] < end.moments["planner"]["0.step"]
        assert end.moments["planner"]["0.step"] == 6 * updates
    else:
        restored = load_planner(tmp_path / "cut", load_training_config(tiny).economy)
        assert len(restored.get_state()["incomes"]) == 1920 // 10 * 4


def test_a_full_disk_or_a_kill_while_saving_leaves_the_last_checkpoint(tiny, tmp_path, monkeypatch):
    def fill_disk(summary):
        def refuse(descriptor):
            raise OSError(errno.ENOSPC, "No space left on device")

        if summary["env_steps"] == 960:
            monkeypatch.setattr(os, "fsync", refuse)

    with pytest.raises(OSError, match=r"No space left.*safetensors"):
        train({**tiny, "checkpoint_seconds": 0}, tmp_path, on_progress=fill_disk)
    monkeypatch.undo()
    assert Checkpoint.load(tmp_path / "checkpoint.safetensors").steps == 960
    (tmp_path / ".partial-0-checkpoint.safetensors").write_bytes(b"half")
    with (tmp_path / "progress.csv").open("a") as table:
        table.write("16")
    train(None, tmp_path, resume=True)
    assert column(tmp_path, "env_steps") == list(range(320, 3201, 320))
    assert not list(tmp_path.glob(".partial*"))


def test_one_folder_has_one_trainer(tiny, tmp_path):
    with RunFolder(tmp_path).locked(), pytest.raises(InputError, match="another process"):
        train(tiny, tmp_path)


def test_rllib_s_own_save_and_restore(tiny, tmp_path):
    from ai_economist_training.rllib.algorithm import running

    job = make_job(load_training_config(tiny))
    with running(job) as first, running(job) as second:
        first.train()
        first.save_to_path(str(tmp_path))
        second.restore_from_path(str(tmp_path))
        np.testing.assert_equal(vars(second.export()), vars(first.export()))
        assert second.train()["economy"]["env_steps"] == 640


@pytest.mark.parametrize("name", ["run-v1", "run-v1-soap", "run-v2"])
def test_a_stored_run_of_every_version_resumes(name, samples, tmp_path):
    shutil.copytree(samples / name, tmp_path / "run")
    assert Checkpoint.load(tmp_path / "run" / "checkpoint.safetensors").steps == 200
    assert train(None, tmp_path / "run", resume=True)["env_steps"] == 240


def test_a_first_release_run_keeps_its_discount_unless_the_user_sets_another(samples, tmp_path):
    shutil.copytree(samples / "run-v1-soap", tmp_path / "run")
    folder = RunFolder(tmp_path / "run")
    given = folder.read_about()["requested"]
    del given["planner_policy"]["gamma"]
    with pytest.warns(ValidityWarning, match="keeps the planner_policy.gamma"):
        assert stored_job(folder, given, None).config.planner_policy.gamma == 1
    with pytest.raises(InputError, match=r"began with another planner_policy\.gamma"):
        stored_job(folder, given, {"planner_policy": {"gamma": 0.9}})


def test_a_planner_goes_on_from_an_earlier_one_with_that_ones_network():
    other = {"planner_policy": {"network": {"lstm": 8}}}
    fresh, earlier = (
        make_job(load_training_config("undiscounted", {**other, "planner_from": start}))
        for start in (None, "ai-economist")
    )
    shipped = resolve_planner("ai-economist", fresh.config.economy).network
    np.testing.assert_equal(weights_of(earlier.networks["planner"]), weights_of(shipped))
    lstms = [job.config.planner_policy.network.lstm for job in (fresh, earlier)]
    assert lstms == [8, shipped.config.lstm]


def test_a_newer_checkpoint_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(tensor_files, "FORMAT_VERSION", 3)
    Checkpoint(0, {}, {}, {}).save(tmp_path / "checkpoint")
    monkeypatch.undo()
    with pytest.raises(InputError, match=r"version is 3.*upgrade"):
        Checkpoint.load(tmp_path / "checkpoint")


@pytest.mark.parametrize("preset", preset_names("train"))
def test_every_preset_takes_a_step(preset, tmp_path):
    steps = {"phase_one": {"steps": 0}, "phase_two": {"steps": 1}, "sampling": {"worlds": 2}}
    assert train(preset, tmp_path, overrides=steps)["env_steps"] > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["quik"], "did you mean 'quick'"),
        (["quick", "--set", "phase_one.step=1"], "did you mean 'steps'"),
        (["quick", "--set", "economy.workers.count=1"], "economy.workers.count"),
        (["quick", "--set", "sampling.worlds=1000000"], "over the limit"),
        (["quick", "--set", "workers_policy.network.dense=[2048,2048,2048,2048]"], "narrower"),
        (["quick", "--set", "planner_policy.network.lstm=2048"], "planner_policy.network"),
        (
            [
                "paper",
                "--set",
                "workers_policy.network.convolutions=[2048,16]",
                "--set",
                "workers_policy.minibatches=1",
            ],
            "activations",
        ),
        (
            ["quick", "--set", "resources.gpus_per_learner=1", "--set", "resources.learners=64"],
            "needs 64 GPU",
        ),
        (["quick", "--set", "resources.runners=3"], "need 3 CPUs"),
        (["quick", "--set", "resources.learners=1", "--set", "resources.threads=3"], "need 3 CPUs"),
        (["quick", "--planner", "saze"], "did you mean 'saez'"),
        (["quick", "--set", "start_from=scripted"], "not trained workers"),
        (["quick", "--set", "planner_from=saez"], "not a learned planner"),
        (["--resume"], "not a run"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(cli, tmp_path, arguments, message):
    result = cli("train", *arguments, "--out", tmp_path / "run")
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert message in result.err
    assert not (tmp_path / "run").exists()
