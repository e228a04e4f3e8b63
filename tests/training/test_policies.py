"""Policy files, and the ones that ship."""

import subprocess
import sys

import numpy as np
import pytest
import safetensors.numpy

from ai_economist_env import InputError, batched_env, load_config
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_env.registry import resolve_planner, resolve_workers
from ai_economist_env.tax.welfare import equality
from ai_economist_training.config import load_training_config
from ai_economist_training.policies import pretrained
from ai_economist_training.policies.tensor_files import read_tensors, write_tensors
from ai_economist_training.policies.trained import load_workers


def final_workers(workers, worlds, **start):
    observation, info = worlds.reset(seed=0, **start)
    workers.reset(worlds, 0)
    for _ in range(worlds.config.episode_length):
        observation, *_, info = worlds.step(workers.act(observation))
    return np.take_along_axis(info["final"], info["final"]["role"].argsort(axis=1), axis=1)


@pytest.mark.parametrize("name", ["run-v1", "run-v1-soap", "run-v2"])
def test_policy_files_of_every_version_act_legally(name, samples):
    run = samples / name
    economy = load_training_config(run / "config.yaml").economy
    worlds = batched_env(economy, num_worlds=3, planner=run / "planner.safetensors")
    final = final_workers(resolve_workers(run / "workers.safetensors"), worlds)
    assert final["illegal_actions"].sum() == 0 < final["labor"].min()
    assert worlds.state.next_rates.std() > 0


def test_policies_act_without_ray_and_the_usual_workers_without_torch():
    program = """
import sys
from ai_economist_env import batched_env
from ai_economist_env.registry import resolve_workers
for planner in ("saez", "ai-economist"):
    worlds, workers = batched_env(num_worlds=1, planner=planner), resolve_workers("pretrained")
    observation, _ = worlds.reset(seed=0)
    workers.reset(worlds, 0)
    worlds.step(workers.act(observation))
    print(*{"ray", "torch"} & {*sys.modules})
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "\ntorch\n"


def test_a_bad_policy_file_is_named(samples, tmp_path):
    good, bad = samples / "run-v1" / "workers.safetensors", tmp_path / "bad.safetensors"

    def refused(message, path=bad):
        with pytest.raises(InputError, match=message):
            load_workers(path)

    refused("bad.safetensors: no such policy file")
    for content in (b"", b"not a policy", good.read_bytes()[:-9]):
        bad.write_bytes(content)
        refused("not a policy file, or damaged")
    safetensors.numpy.save_file({"x": np.zeros(1)}, bad)
    refused("not written as one")
    refused("of the planner, not of the workers", good.with_name("planner.safetensors"))
    groups, header = read_tensors(good, "policy")
    write_tensors(bad, "policy", groups, {**header, "network": {**header["network"], "lstm": 2000}})
    refused("do not fit the network")
    fused, its_header = read_tensors(samples / "run-v2" / "workers.safetensors", "policy")
    fused["weights"]["trunks.0.norm.bias"] = np.zeros(1, np.float32)
    write_tensors(bad, "policy", fused, its_header)
    refused("do not fit the network")
    groups["weights"]["value.bias"][:] = np.nan
    write_tensors(bad, "policy", groups, header)
    refused("not finite")
    with pytest.raises(InputError, match=r"another shape \(features \d+ against \d+"):
        load_workers(good).reset(batched_env(num_worlds=1), 0)


@pytest.mark.parametrize("name", ["workers", "planner", "checkpoint"])
def test_a_changed_byte_fails_the_checksum(samples, tmp_path, name):
    content = (samples / "run-v2" / f"{name}.safetensors").read_bytes()
    kind = "checkpoint" if name == "checkpoint" else "policy"
    first_weight = 8 + int.from_bytes(content[:8], "little")
    middle = (first_weight + len(content)) // 2
    for changed in (
        content[:middle] + bytes(len(content) - middle),
        content[:-1] + bytes([content[-1] ^ 1]),
        content.replace(b"200", b"201", 1)
        if name == "checkpoint"
        else content.replace(b"0.05", b"0.06"),
        content.replace(b"checksum", b"12345678"),
    ):
        assert changed != content
        (tmp_path / "bad").write_bytes(changed)
        with pytest.raises(InputError, match="damaged"):
            read_tensors(tmp_path / "bad", kind)


def test_a_policy_used_in_another_economy_names_the_keys_that_differ():
    workers = pretrained.load("free-market")
    assert workers.info["recipe"]["workers_policy"]["gamma"] < 1
    elsewhere = batched_env(num_worlds=1, labor={"move": 1}, welfare="inverse-income")
    with pytest.warns(ValidityWarning, match=r"workers were.*: labor.move was 0.21 and is 1.0$"):
        workers.reset(elsewhere, 0)
    planner = resolve_planner("ai-economist", load_config())
    with pytest.warns(ValidityWarning, match=r"planner was.*labor.move was.*; welfare was"):
        batched_env(elsewhere.config, num_worlds=1, planner=planner)
    mirrored = [row[::-1] for row in elsewhere.layout]
    with pytest.warns(ValidityWarning, match=r"world.layout differs"):
        workers.reset(batched_env(num_worlds=1, world={"layout": mirrored}), 0)


@pytest.mark.filterwarnings("error")
def test_a_policy_at_home_draws_no_note_however_the_map_is_named(samples):
    rows = batched_env(num_worlds=1, planner="ai-economist").layout
    worlds = batched_env(num_worlds=1, planner="ai-economist", world={"layout": rows})
    pretrained.load("ai-economist").reset(worlds, 0)
    old = load_workers(samples / "run-v1")
    old.reset(
        batched_env(load_training_config(samples / "run-v1/config.yaml").economy, num_worlds=1), 0
    )
    assert old.info["economy"]["workers"]["count"] == 2


def test_the_free_market_workers_divide_their_labor():
    final = final_workers(pretrained.load("free-market"), batched_env(num_worlds=32))
    coin, houses = final["coin"] + final["escrow_coin"], final["houses"].mean(axis=0)
    assert coin.sum(axis=1).mean() > 3000
    assert 0.35 < equality(coin).mean() < 0.5
    assert houses[3] > 0.7 * houses.sum()
    assert (final["trade_income"].mean(axis=0) > 0).tolist() == [True, True, True, False]


def test_the_tax_aware_workers_produce_less_as_a_flat_rate_rises():
    worlds = batched_env(num_worlds=48)
    worlds.set_rates(np.repeat([0, 0.4, 0.7, 1], 12)[:, None])
    final = final_workers(pretrained.load("tax-aware"), worlds)
    output = (final["coin"] + final["escrow_coin"]).reshape(4, -1).sum(axis=1)
    assert (np.diff(output) < 0).all()
    assert output[-1] < output[0] / 2


def test_adapted_workers_are_chosen_only_for_their_planner_and_economy():
    fixed = ("free-market", "us-federal", "saez", "mirrlees-ga", "olg")
    for name in (*fixed, "ai-economist", "ai-economist:mean"):
        assert pretrained.choose(name, load_config()).adapted
    for planner, sections in (("flat:0.123", {}), ("saez", {"workers": {"count": 10}})):
        choice = pretrained.choose(planner, load_config(**sections))
        assert not choice.adapted
        assert choice.estimate_error > 0
    assert sum(file.stat().st_size for file in pretrained.FOLDER.rglob("*")) < 30e6
