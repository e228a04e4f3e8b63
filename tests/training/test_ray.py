"""Ray itself: a local run stays local, two nodes, and Tune."""

import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from ai_economist_training.learning.checkpoints import Checkpoint
from ai_economist_training.rllib.session import ray_session
from ai_economist_training.runs.progress import read_progress
from ai_economist_training.runs.training import train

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
            "trace=bind,connect,sendto,sendmsg,sendmmsg",
        ]
        command = [*LOOPBACK_ONLY, *trace, sys.executable, *arguments]
        done = subprocess.run(command, check=False, timeout=400, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        addresses = set(re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]+)"', log.read_text()))
        assert addresses
        assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
        return done.stderr

    return run


def test_a_sweep_contacts_only_loopback_and_passes_on_its_runs_notes(watched, tiny, tmp_path):
    tiny["phase_two"] = {"steps": 6400, "cap_steps": 0, "planner_learning_rate": [3e-2, 3e-2]}
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(tiny))
    out = tmp_path / "sweep"
    words = ["sweep", tmp_path / "tiny.yaml", "--out", out, "--grid", "planner=learned,us-federal"]
    said = " ".join(watched("-m", "ai_economist_lab", *words).split())
    lines = (out / "sweep.csv").read_text().splitlines()
    assert [line.split(",")[:2] for line in lines] == [
        ["planner", "env_steps"],
        ["learned", "7680"],
        ["us-federal", "7680"],
    ]
    assert Checkpoint.load(out / "001-planner=us-federal" / "checkpoint.safetensors").steps == 7680
    assert re.findall(r"note: (\S+): the planner's updates", said) == ["000-planner=learned"]


def test_two_nodes_sample_pool_saez_s_buffer_and_survive_the_loss_of_one(watched, tmp_path):
    watched(EXAMPLES / "two_nodes.py", tmp_path / "run")
    rows = read_progress(tmp_path / "run" / "progress.csv")
    assert [row["nodes"] for row in rows[:5]] == [2] * 5
    assert (rows[-1]["runners"], rows[-1]["env_steps"]) == (1, 7200)
    state = Checkpoint.load(tmp_path / "run" / "checkpoint.safetensors").planner_state
    assert len(state["incomes"]) == 6400 // 20 * 4


@pytest.mark.parametrize("resources", [{"learners": 2}, {"learners": 1, "runners": 1}])
def test_remote_learners_stay_on_loopback(watched, tiny, tmp_path, resources):
    # SOAP's first directions are partly arbitrary, so rounding alone would part two runs.
    compared = resources == {"learners": 2}
    tiny["workers_policy"]["optimizer"] = "adam" if compared else "soap"
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump({**tiny, "resources": resources}))
    watched("-m", "ai_economist_lab", "train", tmp_path / "tiny.yaml", "--out", tmp_path / "run")
    checkpoint = Checkpoint.load(tmp_path / "run" / "checkpoint.safetensors")
    rows = read_progress(tmp_path / "run" / "progress.csv")
    updates = sum("planner_entropy" in row for row in rows)
    assert checkpoint.moments["planner"]["0.step"] == 6 * updates > 0
    assert checkpoint.moments["workers"]["0.step" if compared else "step"] == 2 * len(rows) == 20
    if compared:  # as processes they do what they would as threads
        with ray_session(cpus=1):
            train({**tiny, "resources": {"threads": 2}}, tmp_path / "threads")
        for ours, theirs in zip(
            read_progress(tmp_path / "threads/progress.csv")[:2], rows[:2], strict=True
        ):
            for name in ("workers_entropy", "workers_vf_loss"):
                assert ours[name] == pytest.approx(theirs[name], rel=0.02)


class Faulty:
    def set_rates(self, view):
        import warnings

        from ai_economist_env import ValidityWarning

        warnings.warn("it hurried", ValidityWarning, stacklevel=1)
        return {}["my_missing_key"]


@pytest.mark.parametrize("remote", ["runners", "learners"])
def test_a_planner_s_error_in_a_remote_process_is_shown_once(tiny, tmp_path, remote):
    (tmp_path / "faulty.py").write_text(inspect.getsource(Faulty))
    tiny |= {"planner": "faulty:Faulty", "resources": {remote: 1}}
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(tiny))
    command = [sys.executable, "-m", "ai_economist_lab", "train", "tiny.yaml", "--out", "run"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert ended.returncode == 1
    assert ended.stderr.count('return {}["my_missing_key"]') == 1
    assert Checkpoint.load(tmp_path / "run" / "checkpoint.safetensors").steps == 1280


class Greedy:
    def set_rates(self, view):
        import warnings

        from ai_economist_env import ValidityWarning

        warnings.warn("it guessed", ValidityWarning, stacklevel=1)
        return [1.5] * 7


def test_a_sweep_says_why_a_run_ended_and_what_it_had_noted(tiny, tmp_path):
    (tmp_path / "mine.py").write_text(inspect.getsource(Greedy) + inspect.getsource(Faulty))
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(tiny))
    command = [sys.executable, "-m", "ai_economist_lab", "sweep", "tiny.yaml", "--out", "all"]
    command += ["--grid", "planner=mine:Greedy,mine:Faulty"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    said = " ".join(ended.stderr.split())
    assert ended.returncode == 1
    assert "note: 000-planner=mine_Greedy: it guessed" in said
    assert "000-planner=mine_Greedy (the rates from Greedy.set_rates must be from 0 to 1" in said
    log = tmp_path / "all" / "tune" / "001-planner=mine_Faulty.txt"
    assert "note: 001-planner=mine_Faulty: it hurried" in said
    assert f"mine_Faulty (KeyError: 'my_missing_key'; its traceback is in {log})" in said
    assert 'return {}["my_missing_key"]' in log.read_text()


def test_an_address_without_a_port_is_refused(cli, tmp_path):
    result = cli("train", "quick", "--out", tmp_path, "--address", "localhost")
    assert (result.code, "HOST:PORT" in result.err) == (2, True)
