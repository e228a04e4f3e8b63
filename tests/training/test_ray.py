"""Ray itself: a local run stays local, the stock path, two nodes, and Tune."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from ai_economist_training.checkpoints import Checkpoint
from ai_economist_training.progress import read_progress

EXAMPLES = Path(__file__).parents[2] / "examples"
LOOPBACK_ONLY = [
    "unshare",
    "--net",
    "--map-root-user",
    "sh",
    "-c",
    'ip link set lo up && exec "$@"',
    "sh",
]


@pytest.fixture
def watched(tmp_path):
    """Runs Python in a network namespace that has only loopback, and checks what it addressed."""
    tools = all(shutil.which(tool) for tool in ("unshare", "ip", "strace"))
    if not tools or subprocess.run([*LOOPBACK_ONLY, "true"], check=False).returncode:
        pytest.skip("needs strace, ip and the right to make a network namespace")

    def run(*arguments):
        log = tmp_path / "strace.log"
        trace = [
            "strace",
            "--seccomp-bpf",
            "-f",
            "-o",
            log,
            "-e",
            "trace=connect,sendto,sendmsg,sendmmsg",
        ]
        subprocess.run(
            [*LOOPBACK_ONLY, *trace, sys.executable, *arguments], check=True, timeout=400
        )
        addresses = set(re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]+)"', log.read_text()))
        assert addresses
        assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}

    return run


def test_a_sweep_of_local_runs_contacts_only_loopback(watched, tiny, tmp_path):
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(tiny))
    out = tmp_path / "sweep"
    watched(
        "-m",
        "ai_economist_lab",
        "sweep",
        tmp_path / "tiny.yaml",
        "--out",
        out,
        "--grid",
        "seed=3,4",
    )
    lines = (out / "sweep.csv").read_text().splitlines()
    assert [line.split(",")[:2] for line in lines] == [
        ["seed", "env_steps"],
        ["3", "3200"],
        ["4", "3200"],
    ]
    assert Checkpoint.load(out / "001-seed=4" / "checkpoint.safetensors").steps == 3200


def test_two_nodes_sample_pool_saez_s_buffer_and_survive_the_loss_of_one(watched, tmp_path):
    watched(EXAMPLES / "two_nodes.py", tmp_path / "run")
    rows = read_progress(tmp_path / "run" / "progress.csv")
    assert [row["nodes"] for row in rows[:5]] == [2] * 5
    assert (rows[-1]["runners"], rows[-1]["env_steps"]) == (1, 7200)
    state = Checkpoint.load(tmp_path / "run" / "checkpoint.safetensors").planner_state
    assert len(state["incomes"]) == 6400 // 20 * 4


def test_a_remote_learner(cli, tiny, tmp_path):
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump({**tiny, "resources": {"learners": 1}}))
    assert cli("train", tmp_path / "tiny.yaml", "--out", tmp_path / "run").code == 0
    checkpoint = Checkpoint.load(tmp_path / "run" / "checkpoint.safetensors")
    assert checkpoint.moments["planner"]["0.step"] == 6
    assert checkpoint.moments["workers"]["step"] == 20 + 6  # SOAP counts the planner's updates too


def test_the_stock_path_survives_truncated_fragments():
    result = runpy.run_path(str(EXAMPLES / "rllib_stock.py"))["main"]()
    assert result["num_env_steps_sampled_lifetime"] == 4 * 240
    assert {"workers", "planner"} <= set(result["learners"])


def test_an_address_without_a_port_is_refused(cli, tmp_path):
    result = cli("train", "quick", "--out", tmp_path, "--address", "localhost")
    assert (result.code, "HOST:PORT" in result.err) == (2, True)
