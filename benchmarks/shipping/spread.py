"""How far the recorded runs of one method differ from seed to seed."""

from itertools import combinations

import numpy as np
from protocol import BEST_SAEZ, PRODUCT
from scipy.stats import t

from ai_economist_lab.estimates import Estimate


def by_seed(scores, economy=""):
    """Each episode's product, by method and training seed."""
    methods = {}
    for name, run in scores.get(economy, scores)["runs"].items():
        method, _, seed = name.replace(BEST_SAEZ, scores[BEST_SAEZ]).rpartition(".")
        methods.setdefault(method, {})[seed] = run[PRODUCT]
    return methods


def by_method(scores, economy=""):
    """The products, as (seeds, episodes), of every method that has several seeds.

    A run that two methods share counts for the first alone.
    """
    methods, seen = {}, []
    for name, seeds in by_seed(scores, economy).items():
        methods[name] = [it for it in seeds.values() if it not in seen]
        seen += methods[name]
    return {name: np.array(it) for name, it in methods.items() if len(it) > 1}


def seed_error(methods, without=None):
    """The share of its product by which one seed may be off, at 95%, pooled over the methods."""
    means = [it.mean(axis=1) for name, it in methods.items() if name != without]
    freedom = sum(it.size - 1 for it in means)
    squares = sum(((it / it.mean() - 1) ** 2).sum() for it in means)
    return float(t.ppf(0.975, freedom) * np.sqrt(squares / freedom))


def false_leads(methods):
    """For each two seeds of one method: whether one leads by the episodes, and beyond the error.

    The error is that of the other methods.
    """
    for name, seeds in methods.items():
        error = seed_error(methods, without=name)
        for first, second in combinations(seeds, 2):
            lead = Estimate.of(first - second)
            least = abs(lead.mean) - lead.ci95
            yield least > 0, least > error * np.hypot(first.mean(), second.mean())
