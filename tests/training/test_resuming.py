"""Nothing trained is lost, and no log stands in a run's way."""

import re
import shutil

import pytest

from ai_economist_env import InputError
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_training.policies.trained import load_workers
from ai_economist_training.runs.progress import read_progress
from ai_economist_training.runs.training import train

pytestmark = pytest.mark.usefixtures("ray_running")

ALL_STEPS = list(range(320, 3201, 320))


def stop_midway(summary):
    if summary["env_steps"] == 1920:
        raise KeyboardInterrupt


def half_run(config, folder):
    with pytest.raises(KeyboardInterrupt):
        train(config, folder, on_progress=stop_midway)
    return folder


def logged_steps(folder):
    return [row["env_steps"] for row in read_progress(folder / "progress.csv")]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def run(tiny, tmp_path):
    return half_run(tiny, tmp_path / "run")


def test_without_its_checkpoint_a_run_is_not_trained_over(run):
    (run / "checkpoint.safetensors").unlink()
    before = contents(run)
    with pytest.raises(InputError, match=r"no checkpoint.*start_from"):
        train(None, run, resume=True)
    assert contents(run) == before


def test_another_run_s_checkpoint_is_refused(run, tiny, samples, tmp_path):
    twin, old = half_run(tiny, tmp_path / "twin"), tmp_path / "old"
    shutil.copytree(samples / "run-v1", old)
    for source, target in ((twin, run), (samples / "run-v1", run), (samples / "run-v1-soap", old)):
        shutil.copy(source / "checkpoint.safetensors", target)
        before = contents(target)
        with pytest.raises(InputError, match="another run's"):
            train(None, target, resume=True)
        assert contents(target) | {".lock": b""} == before | {".lock": b""}


def test_policies_that_are_ahead_of_the_checkpoint_are_kept(run):
    early = (run / "checkpoint.safetensors").read_bytes()
    train(None, run, resume=True)
    finished = contents(run)
    (run / "checkpoint.safetensors").write_bytes(early)
    with pytest.warns(ValidityWarning, match=r"kept as \w+.kept-1.safetensors"):
        train(None, run, resume=True)
    for role in ("workers", "planner"):
        assert contents(run)[f"{role}.kept-1.safetensors"] == finished[f"{role}.safetensors"]
    (run / "workers.safetensors").unlink()
    train(None, run, resume=True)
    assert load_workers(run).info["env_steps"] == 3200


def with_notes(text):
    return "".join(
        f"{line},{'looks odd' if n else 'notes'}\n" for n, line in enumerate(text.split())
    )


@pytest.mark.parametrize(
    ("save", "steps"),
    [
        (lambda text: text.encode("utf-8-sig"), ALL_STEPS),
        (lambda text: text.replace(",", ";").replace(".", ",").encode(), ALL_STEPS),
        (lambda text: text.replace(",", "\t").encode("utf-16"), ALL_STEPS),
        (lambda text: with_notes(text).encode(), ALL_STEPS),
        (lambda text: "\n".join([text.split()[0], *text.split()[:0:-1], ""]).encode(), ALL_STEPS),
        (lambda text: re.sub(r"\n1920,[^,]*", "\n1920,nan", text).encode(), ALL_STEPS),
        (lambda text: b"PK\x03\x04\xff\x00", ALL_STEPS[6:]),
    ],
)
def test_a_log_that_a_spreadsheet_saved_is_kept_and_the_run_goes_on(run, save, steps):
    saved = save((run / "progress.csv").read_text())
    (run / "progress.csv").write_bytes(saved)
    with pytest.warns(ValidityWarning, match="kept as progress.kept-1.csv"):
        assert train(None, run, resume=True)["env_steps"] == 3200
    assert logged_steps(run) == steps
    assert (run / "progress.kept-1.csv").read_bytes() == saved


def test_logs_that_cannot_be_written_are_noted_once_and_caught_up(run):
    table, events = run / "progress.csv", run / "tensorboard"
    shutil.rmtree(events)
    events.write_text("in the way")

    def lock_for_a_while(summary):
        if summary["env_steps"] == 2240:
            table.unlink()
            table.mkdir()
        elif summary["env_steps"] == 3200:
            table.rmdir()

    with pytest.warns(ValidityWarning, match="cannot be written") as notes:
        train(None, run, resume=True, on_progress=lock_for_a_while)
    assert sum(note.category is ValidityWarning for note in notes) == 2
    assert logged_steps(run) == ALL_STEPS
