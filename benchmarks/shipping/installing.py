"""Puts seed 0's policies into the package, or takes them from it."""

import json
import shutil

import numpy as np
import protocol
from protocol import BEST_SAEZ, CHOOSING, CUTOFFS, LEARNED, MEAN, PRODUCT, last_of, settled_of
from runs import recorded
from spread import by_method, seed_error
from ten_workers import TenWorkers

from ai_economist_env import TaxSchedule, Timetable, load_config
from ai_economist_env.reading.presets import preset_path
from ai_economist_env.reading.writing import write_atomic
from ai_economist_lab.evaluation import evaluate
from ai_economist_training.policies.pretrained import FOLDER, TAX_AWARE
from ai_economist_training.policies.trained import (
    PLANNER_FILE,
    WORKERS_FILE,
    load_planner,
    load_workers,
)


def install(runs):
    """A policy whose run is not finished stays as it is."""
    places = _places(runs)
    trained = [it for it in runs.finished(places) if not runs.is_adopted(it)]
    for run in trained:
        workers = load_workers(runs[run])
        if run == f"{MEAN}.0":  # they met it as a file
            workers.info["planner"] = MEAN
        if run == last_of(LEARNED):  # so did these, frozen as an earlier run left it
            frozen = load_planner(runs[run], load_config())
            workers.info |= {"planner": "learned", "planner_run": frozen.info["run"]}
        workers.save(places[run][WORKERS_FILE])
        if PLANNER_FILE in places[run]:
            load_planner(runs[run], load_config()).save(places[run][PLANNER_FILE])
    if f"{MEAN}.0" in trained:
        _schedules(runs, runs[settled_of("saez")])


def adopt(runs):
    """Lets the shipped files stand in for the runs that the folder lacks."""
    for run, files in _places(runs).items():
        if files[WORKERS_FILE].exists() and not runs[run].exists():
            runs[run].mkdir(parents=True)
            for name, shipped in files.items():
                shutil.copyfile(shipped, runs[run] / name)
            preset, objective = run.rpartition("/")[0], load_workers(runs[run]).info["objective"]
            economy = load_config(preset or None, welfare=objective).model_dump(mode="json")
            write_atomic(runs[run] / "config.yaml", json.dumps({"economy": economy}))
    for planner in (MEAN, protocol.SEARCHED):
        if not (path := runs.schedule(planner)).exists():
            TaxSchedule(CUTOFFS, recorded()["runs"][f"{planner}.0"]["rates"]).save(path)


def _places(runs):
    """For each run that ships, where its files go."""
    planners = dict.fromkeys((*protocol.MAIN, *protocol.SAEZ, *protocol.OTHERS, protocol.INVERSE))
    del planners[BEST_SAEZ]
    names = {last_of(it): it for it in ("phase-one", "taxed", *planners)} | {TAX_AWARE: TAX_AWARE}
    names |= {last_of(it): it.replace(BEST_SAEZ, runs.best_saez()) for it in protocol.PATIENT}
    places = {run: _files(FOLDER, name) for run, name in names.items()}
    for economy in protocol.TEN:
        ten = TenWorkers(runs, economy)
        for name in (TAX_AWARE, *ten.planners()):
            places[ten.name(name, 0)] = _files(FOLDER / economy, name)
    return places


def _files(folder, name):
    file = f"{name.replace(':', '+')}.safetensors"
    files = {WORKERS_FILE: folder / "workers" / file}
    if name.startswith(LEARNED) and name != MEAN:
        files[PLANNER_FILE] = folder / file.replace(LEARNED, "planner")
    return files


def install_error():
    """The tax-aware workers' largest, and a training seed's, from the recorded scores."""
    scores = recorded()
    products = scores["estimates"]["products"]
    adapted = {it: np.mean(scores["runs"][last_of(it)][PRODUCT]) for it in products}
    largest = max(abs(products[it]["mean"] / adapted[it] - 1) for it in products)
    measured = {"largest_relative_error": round(float(largest), 3)}
    write_atomic(FOLDER / "estimate-error.json", json.dumps(measured) + "\n")
    for economy in ("", *protocol.TEN):
        measured = {"relative_error": round(seed_error(by_method(scores, economy)), 3)}
        write_atomic(FOLDER / economy / "seed-error.json", json.dumps(measured) + "\n")


def _schedules(runs, saez_run):
    folder = preset_path("schedules", "olg").parent
    shutil.copyfile(runs.planner(MEAN), folder / f"{LEARNED}-mean.yaml")
    rates = evaluate(runs[settled_of(LEARNED)], **CHOOSING).episodes.periods.rates.mean(axis=0)
    source = {"mean_rates_by_period_of": LEARNED, **CHOOSING}
    Timetable(CUTOFFS, rates.round(4), source=source).save(folder / f"{LEARNED}-timetable.yaml")
    rates = evaluate(saez_run, **CHOOSING).episodes.rates.mean(axis=0)
    source = {"mean_rates_of": "saez", **CHOOSING}
    if rates[-1] == 1:  # Saez's rate for an empty bracket, which other players may well reach
        rates[-1] = rates[-2]
        source["top_rate"] = "that of the bracket below, since too few incomes reached the top one"
    TaxSchedule(CUTOFFS, rates.round(4), source=source).save(folder / "saez-mean.yaml")
