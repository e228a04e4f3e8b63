"""Trains and audits the protocol's runs, in one folder. What is there already is kept."""

import json
import subprocess
import sys
from pathlib import Path

import protocol
from protocol import BEST_SAEZ, CHOOSING, INVERSE, LEARNED, MEAN, PRODUCT, RUNS, SEARCHED

from ai_economist_env import TaxSchedule
from ai_economist_env.reading.writing import write_atomic
from ai_economist_lab.evaluation import audit, evaluate, solve_schedule
from ai_economist_training.policies.trained import WORKERS_FILE, load_workers

SCORES = Path(__file__).with_name("scores.json")


def recorded():
    return json.loads(SCORES.read_text("utf-8"))


def _steps(recipe):
    return recipe["phase_one"]["steps"] + recipe["phase_two"]["steps"]


class Runs:
    def __init__(self, root):
        self.root = Path(root)
        self.root.mkdir(parents=True, exist_ok=True)

    def __getitem__(self, name):
        """A run's folder. A colon is `+` there, for Windows."""
        name = f"{self.best_saez()}.0" if name == f"{BEST_SAEZ}.0" else name
        return self.root / name.replace(":", "+")

    def finished(self, names):
        """Those of the runs that have all their steps."""
        begun = (name for name in names if (self[name] / WORKERS_FILE).exists())
        infos = {name: load_workers(self[name]).info for name in begun}
        return [k for k, it in infos.items() if it["env_steps"] >= _steps(it["recipe"])]

    def is_adopted(self, name):
        """Whether shipped files stand in for the run."""
        return (self[name] / WORKERS_FILE).exists() and not (self[name] / "run.json").exists()

    def kept(self, name, measure):
        """The JSON value that `measure` gives, worked out once."""
        path = self.root / f"{name.replace(':', '+').replace('/', '.')}.json"
        if not path.exists():
            write_atomic(path, json.dumps(measure()))
        return json.loads(path.read_text())

    def saez_choice(self):
        def scores():
            return {it: evaluate(self[f"{it}.0"], **CHOOSING)[PRODUCT].mean for it in protocol.SAEZ}

        if not self["saez.0"].exists():
            return recorded()["saez_choice"]
        return self.kept("saez-choice", scores)

    def best_saez(self):
        scores = self.saez_choice()
        return max(scores, key=scores.get)

    def schedule(self, name):
        return self.root / f"{name.replace(':', '+')}.yaml"

    def planner(self, name):
        """What `--planner` takes. Schedules that have no name are written to files."""
        if name in (LEARNED, INVERSE, BEST_SAEZ):
            return self.best_saez() if name == BEST_SAEZ else "learned"
        path, makers = self.schedule(name), {SEARCHED: self._searched, MEAN: self._mean_schedule}
        if name in protocol.HELD_OUT:
            protocol.held_out(name).save(path)
        elif name in makers and not path.exists():
            makers[name]().save(path)
        return str(path) if path.exists() else name

    def _searched(self):
        options = {"generations": 20, "search_episodes": 8, "seed": CHOOSING["seed"]}
        return solve_schedule(self["tax-aware"], "paper", **options).schedule

    def _mean_schedule(self):
        rates = evaluate(self[protocol.settled_of(LEARNED)], **CHOOSING).episodes.rates.mean(axis=0)
        source = {"mean_rates_of": LEARNED, **CHOOSING}
        return TaxSchedule(protocol.CUTOFFS, rates.round(4), source=source)

    def train(self, name):
        run = RUNS[name]
        settings = {"start_from": run.start and self[run.start], **run.changes}
        if run.preset != "adapt" and run.planner in (LEARNED, INVERSE):
            settings["planner_from"] = settings["start_from"]
        self.launch(name, run.preset, run.seed, run.planner and self.planner(run.planner), settings)

    def launch(self, name, preset, seed, planner, settings):
        """Runs `ai-economist train` on one core, or resumes it."""
        words, out = [preset, "--seed", str(seed), "--set=resources.threads=1"], self[name]
        if self.is_adopted(name):
            return
        words += [f"--set={key}={value}" for key, value in settings.items() if value]
        words += ["--planner", str(planner)] if planner else []
        words = ["--resume"] if (out / "run.json").exists() else words
        command = [sys.executable, "-m", "ai_economist_lab", "train", *words, "--out", str(out)]
        subprocess.run([*command, "--json"], check=True)

    def audit(self, name, steps=protocol.AUDIT_STEPS, purpose="audit", earlier=True, **options):
        """With `earlier`, every deviation that an earlier audit trained is a start."""

        def audited():
            starts = sorted(self.root.glob("deviations/*/*.safetensors")) if earlier else []
            result = audit(self[name], steps=steps, starts=starts, **protocol.AUDIT | options)
            result.save_policies(self.deviations(name, purpose))
            return json.loads(json.dumps(result.to_json()).replace(f"{self.root}/", ""))

        return self.kept(f"{purpose}-{name}", audited)

    def long_audit(self, name, earlier=True):
        return self.audit(name, protocol.LONG_STEPS, "final", earlier)

    def deviations(self, name, purpose):
        return self.root / "deviations" / f"{purpose}-{self[name].name}"
