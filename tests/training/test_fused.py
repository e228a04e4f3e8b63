"""The fused code computes what plain torch and RLlib's loss do."""

import numpy as np
import pytest
import torch

from ai_economist_training.config import load_training_config
from ai_economist_training.learning.buffers import OBSERVED
from ai_economist_training.learning.fused_gradient import FusedGradient
from ai_economist_training.learning.job import make_job
from ai_economist_training.learning.sampling import Request, Sampler
from ai_economist_training.learning.threads import Threads
from ai_economist_training.learning.updates import DivergedError, dealt, zero_gradient
from ai_economist_training.networks.actors import FusedActor
from ai_economist_training.networks.fused import arithmetic
from ai_economist_training.networks.fused.layers import fits
from ai_economist_training.policies import pretrained

ODD = {"convolutions": [5], "dense": [19, 7], "lstm": 3, "near_radius": 1, "pooled_side": 7}


def sampled(tiny, kind):
    """A job, and its columns, in which episodes start inside sequences."""
    tiny["economy"]["episode_length"] = 27
    tiny |= {"planner": "flat:0.3", "resources": {"precision": "fp32"}}
    tiny["workers_policy"]["network"] = {"odd": ODD, "blind": {"near_radius": None}}.get(kind, {})
    trained = pretrained.load("taxed") if kind == "trained" else None
    job = make_job(load_training_config(tiny), trained)
    if kind == "sure":  # logits far from 0, and the largest on an action that is mostly illegal
        with torch.no_grad():
            job.networks["workers"].policy.bias += 95
            job.networks["workers"].policy.bias[1] += 60
    assert fits(job.networks["workers"].weights())
    sampler = Sampler(job, 0, 1)
    for _ in range(2):
        (experience,) = sampler.sample(Request(job.config.total_steps, {}, None))
    assert experience.workers["starts"][:, 1:].any()
    return job, experience.workers


def away_from_kinks(network, columns):
    """The sequences in which no ReLU's input is so near 0 that rounding decides its slope."""
    rows = {key: torch.from_numpy(value) for key, value in columns.items()}
    trunk, clear = network.trunks[0], np.ones(len(rows["starts"]), bool)

    def check(layer, inputs, output):
        clear[(output.abs().reshape(len(clear), -1) < 1e-5).any(1).numpy()] = False

    layers = (trunk.convolutions[0], trunk.norm, trunk.dense[0])
    hooks = [layer.register_forward_hook(check) for layer in layers]
    network(rows, rows["starts"], rows["memory"])
    for hook in hooks:
        hook.remove()
    assert clear.mean() > 0.5
    return {key: value[clear] for key, value in columns.items()}


def test_the_exponential_has_six_digits():
    for x in np.linspace(-30, 30, 601, dtype=np.float32):
        assert arithmetic.exp(x) == pytest.approx(np.exp(float(x)), rel=3e-6)


@pytest.mark.parametrize("kind", ["trained", "odd", "blind", "sure"])
def test_acting_equals_torch_s(tiny, kind):
    job, columns = sampled(tiny, kind)
    network, rng = job.networks["workers"], np.random.default_rng(0)
    seen = {key: columns[key].reshape(-1, *columns[key].shape[2:]) for key in OBSERVED}
    starts = columns["starts"].ravel()
    memory = rng.normal(size=(len(starts), network.memory_size)).astype(np.float32)
    uniform = np.append(rng.random(len(starts) - 2), [0, np.nextafter(1, 0)])
    ours, theirs = (
        it.decide(seen, starts, memory, uniform) for it in (FusedActor(network.weights()), network)
    )
    assert (ours.actions == theirs.actions)[:-2].all()
    assert seen["action_mask"][np.arange(len(starts)), ours.actions].all()
    for fused, plain in zip(ours[1:], theirs[1:], strict=True):
        np.testing.assert_allclose(fused[:-2], plain[:-2], atol=1e-4)


@pytest.mark.usefixtures("ray_running")
@pytest.mark.parametrize("kind", ["trained", "odd", "blind", "sure"])
@pytest.mark.parametrize("imitating", [False, True])
def test_the_gradient_equals_that_of_rllib_s_loss(tiny, kind, imitating):
    from ai_economist_training.rllib.algorithm import running

    job, columns = sampled(tiny, kind)
    noise = np.random.default_rng(0).normal(size=(2, *columns["starts"].shape)).astype(np.float32)
    columns["log_probability"] += 0.3 * noise[0]  # so that half of the ratios are clipped
    columns["advantages"] = noise[1]
    columns = away_from_kinks(job.networks["workers"], columns)
    with running(job) as algorithm:
        learner = algorithm.learner_group._learner
        network = learner.module["workers"].network
        learner.entropy_coeff_schedulers_per_module["workers"].get_current_value = lambda: 0.3
        expected_outputs = learner.plain_gradient("workers", [columns], imitating=imitating)
        expected = {name: it.grad.clone() for name, it in network.named_parameters()}
        for threads in (1, 3):
            fused = FusedGradient(network.weights(), job.config.workers_policy, Threads(threads))
            for _ in range(2):  # the second call finds its sums used
                outputs = fused(0.3, dealt(columns, threads), zero_gradient(network), imitating)
            np.testing.assert_allclose(np.sort(outputs), np.sort(expected_outputs), atol=1e-4)
            for name, parameter in network.named_parameters():
                assert (parameter.grad - expected[name]).norm() < 2e-4 * expected[name].norm(), name


@pytest.mark.usefixtures("ray_running")
def test_a_default_run_learns_through_the_fused_code(tiny):
    from ai_economist_training.rllib.algorithm import running

    with running(make_job(load_training_config(tiny))) as algorithm:
        algorithm.learner_group._learner.plain_gradient = lambda *_: pytest.fail("not fused")
        assert algorithm.train()["economy"]["workers_entropy"] > 0


@pytest.mark.usefixtures("ray_running")
@pytest.mark.parametrize("name", ["trunks.0.norm.weight", "policy.weight", "value.bias"])
def test_a_weight_that_is_not_a_number_ends_the_run(tiny, name):
    from ai_economist_training.rllib.algorithm import running

    job = make_job(load_training_config(tiny))
    with torch.no_grad():
        job.networks["workers"].get_parameter(name).view(-1)[0] = np.nan
    with running(job) as algorithm, pytest.raises(DivergedError):
        algorithm.train()
