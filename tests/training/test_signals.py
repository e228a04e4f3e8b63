"""What job schedulers do: SIGTERM to a process or to its group, and SIGKILL."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
import yaml

from ai_economist_training.learning.checkpoints import Checkpoint
from ai_economist_training.runs.folder import RunFolder
from ai_economist_training.runs.progress import read_progress

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="tests Linux's process groups")


def wait_until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@contextmanager
def under_way(folder, config, run, *arguments):
    """An endless command in a process group of its own, once `run` has taken some steps."""
    endless = {**config, "phase_one": {"steps": 0}, "phase_two": {"steps": 10**9}}
    (folder / "endless.yaml").write_text(yaml.safe_dump({**endless, "checkpoint_seconds": 10**6}))
    logged = len(read_progress(run / "progress.csv"))
    command = [
        sys.executable,
        "-m",
        "ai_economist_lab",
        arguments[0],
        "endless.yaml",
        *arguments[1:],
    ]
    with (folder / "said").open("w") as said:
        process = subprocess.Popen(command, cwd=folder, stderr=said, start_new_session=True)
    try:
        wait_until(
            lambda: len(read_progress(run / "progress.csv")) > logged + 3 or process.poll(), 300
        )
        assert process.poll() is None, (folder / "said").read_text()
        yield process
    finally:
        process.kill()
        process.wait()


def all_is_saved(run):
    steps = read_progress(run / "progress.csv")[-1]["env_steps"]
    return Checkpoint.load(run / "checkpoint.safetensors").steps == steps


def test_sigterm_to_the_group_saves_a_run_with_remote_learners(tiny, tmp_path):
    tiny["resources"] = {"learners": 1}
    with under_way(tmp_path, tiny, tmp_path / "run", "train", "--out", "run") as process:
        os.killpg(process.pid, signal.SIGTERM)
        assert process.wait(120) == 130
    assert all_is_saved(tmp_path / "run")
    assert "--resume" in (tmp_path / "said").read_text()


def test_a_sweep_saves_on_sigterm_and_its_runs_stop_when_it_is_killed(tiny, tmp_path):
    seeds = ",".join(map(str, range(os.cpu_count() + 1)))  # one of them has to wait
    run, arguments = (
        tmp_path / "all" / "000-seed=0",
        ["sweep", "--out", "all", "--grid", f"seed={seeds}"],
    )
    with under_way(tmp_path, tiny, run, *arguments) as process:
        os.killpg(process.pid, signal.SIGTERM)
        assert process.wait(120) == 130
    said = (tmp_path / "said").read_text()
    assert ("Training on " in said, "--resume" in said, "SIGTERM received" in said) == (
        True,
        True,
        False,
    )
    assert all_is_saved(run)

    with under_way(tmp_path, tiny, run, *arguments, "--resume") as process:
        process.kill()
        wait_until(lambda: not RunFolder(run).is_locked(), 30)  # Ray alone would take a minute
    assert all_is_saved(run)
