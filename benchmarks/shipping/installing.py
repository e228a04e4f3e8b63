"""Puts seed 0's policies into the package."""

import json
import shutil

import numpy as np
import protocol
from protocol import BEST_SAEZ, CHOOSING, CUTOFFS, LEARNED, PRODUCT, last_of
from runs import recorded
from ten_workers import TenWorkers

from ai_economist_env import TaxSchedule, Timetable
from ai_economist_env.reading.presets import preset_path
from ai_economist_env.reading.writing import write_atomic
from ai_economist_lab.evaluation import evaluate
from ai_economist_training.policies.pretrained import FOLDER
from ai_economist_training.policies.trained import PLANNER_FILE, load_workers


def install(runs):
    """A policy whose run is not finished stays as it is."""
    planners = dict.fromkeys((*protocol.MAIN, *protocol.SAEZ, *protocol.BRIEF, protocol.INVERSE))
    del planners[BEST_SAEZ]
    names = {f"{it}.0": it for it in ("phase-one", "taxed", *planners)} | {"tax-aware": "tax-aware"}
    for it in protocol.UNDISCOUNTED:
        names[f"{it}:undiscounted.0"] = f"{it.replace(BEST_SAEZ, runs.best_saez())}:undiscounted"
    for run in runs.finished(names):
        name = names[run]
        last = last_of(name) if name in protocol.SETTLED else run
        workers = load_workers(runs[last])
        if name == f"{LEARNED}:mean":  # they met it as a file
            workers.info["planner"] = name
        workers.save(FOLDER / "workers" / _file_of(name))
        if (planner := runs[last] / PLANNER_FILE).exists():
            shutil.copyfile(planner, FOLDER / _file_of(name.replace(LEARNED, "planner")))
    if runs.finished([f"{LEARNED}:mean.0"]):
        _schedules(runs, runs[last_of("saez")])
    for economy in protocol.TEN:
        TenWorkers(runs, economy).install()


def install_error():
    """The tax-aware workers' largest, from the recorded scores."""
    scores = recorded()
    products = scores["estimates"]["products"]
    adapted = {it: np.mean(scores["runs"][last_of(it)][PRODUCT]) for it in products}
    largest = max(abs(products[it]["mean"] / adapted[it] - 1) for it in products)
    measured = {"largest_relative_error": round(float(largest), 3)}
    write_atomic(FOLDER / "estimate-error.json", json.dumps(measured) + "\n")


def _schedules(runs, saez_run):
    folder = preset_path("schedules", "olg").parent
    shutil.copyfile(runs.planner(f"{LEARNED}:mean"), folder / f"{LEARNED}-mean.yaml")
    rates = evaluate(runs[last_of(LEARNED)], **CHOOSING).episodes.periods.rates.mean(axis=0)
    source = {"mean_rates_by_period_of": LEARNED, **CHOOSING}
    Timetable(CUTOFFS, rates.round(4), source=source).save(folder / f"{LEARNED}-timetable.yaml")
    rates = evaluate(saez_run, **CHOOSING).episodes.rates.mean(axis=0)
    source = {"mean_rates_of": "saez", **CHOOSING}
    if rates[-1] == 1:  # Saez's rate for an empty bracket, which other players may well reach
        rates[-1] = rates[-2]
        source["top_rate"] = "that of the bracket below, since too few incomes reached the top one"
    TaxSchedule(CUTOFFS, rates.round(4), source=source).save(folder / "saez-mean.yaml")


def _file_of(name):
    return f"{name.replace(':', '+')}.safetensors"
