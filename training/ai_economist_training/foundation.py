"""Foundation's RLlib configs as training configs. What they do not set is the `paper` recipe's."""

from collections.abc import Mapping
from typing import Any

from ai_economist_env.reading.foundation import Keys, translate_economy
from ai_economist_env.reading.foundation.economy import Translation
from ai_economist_env.reading.settings import merge, read_settings

_PPO = {
    "clip_param": "clip",
    "gamma": "gamma",
    "lambda": "gae_lambda",
    "vf_loss_coeff": "value_weight",
    "grad_clip": "gradient_clip",
}
_MOST_LAYERS = 8


def training_values(
    values: Mapping[str, Any], origin: str, overrides: Mapping[str, Any]
) -> dict[str, Any]:
    """The keys of a `TrainingConfig`. A `ValidityWarning` lists what differs or was left out."""
    keys, recipe = Keys(values, origin), read_settings("train", "paper")[0]
    found = translate_economy(keys)
    overrides = merge({}, overrides)
    planner = _planner(keys, found, overrides.get("planner"))
    ours: dict[str, Any] = {"economy": found.economy, "planner": planner}
    ours |= _batches(keys, found, recipe)
    ours = merge(ours, _phases(keys, found, planner, ours["sampling"]["worlds"], overrides))
    ours = merge(ours, {"workers_policy": _policy(keys.section("agent_policy"), sequence=True)})
    if planner == "learned":
        ours = merge(ours, {"planner_policy": _policy(keys.section("planner_policy"))})
    if (seed := keys.section("trainer").take("seed")) is not None:
        ours["seed"] = seed
    keys.differences.append("whatever it does not set is as in the recipe 'paper'")
    keys.report("a training config")
    return merge(recipe, ours)


def _planner(keys: Keys, found: Translation, asked: str | None) -> str:
    trained = keys.section("general").flag("train_planner", True)
    if asked is not None:
        return asked
    if not isinstance(found.planner, str):
        raise found.tax.error(
            "fixed_bracket_rates",
            "training takes fixed rates from a schedule file; save {cutoffs: "
            f"{found.economy['tax']['cutoffs']}, rates: {found.planner}}} as rates.yaml, and give "
            "--planner rates.yaml",
        )
    if found.planner == "learned" and not trained:
        keys.differences.append(
            "its planner is not trained, so there is no tax; name a fixed one with --planner"
        )
        return "free-market"
    return found.planner


def _batches(keys: Keys, found: Translation, recipe: Mapping[str, Any]) -> dict[str, Any]:
    trainer, usual = keys.section("trainer"), recipe["sampling"]
    trainer.fixed(batch_mode="truncate_episodes", observation_filter="NoFilter")
    trainer.fixed(no_done_at_end=False, shuffle_sequences=True)
    worlds = usual["worlds"]
    if "num_workers" in trainer or "num_envs_per_worker" in trainer:
        runners = max(1, trainer.number("num_workers", 1))
        worlds = runners * trainer.number("num_envs_per_worker", 1, least=1)
        keys.differences.append(
            f"its {worlds:g} worlds are played in one process, unless resources.runners is set"
        )
    rollout = trainer.number("rollout_fragment_length", usual["rollout"], least=1)
    steps = worlds * rollout
    if trainer.number("train_batch_size", steps) != steps:
        keys.differences.append(f"a batch is one rollout of every world: {steps:g} steps")
    period = found.economy.get("tax", {}).get("period", 100)
    workers: dict[str, Any] = {}
    planner = {"sequence": max(1, rollout // period), "batch": max(1, steps // period)}
    if "sgd_minibatch_size" in trainer:
        share = steps / trainer.number("sgd_minibatch_size", steps, least=1)
        workers["minibatches"] = max(1, round(share * found.economy["workers"]["count"]))
        planner["minibatches"] = max(1, round(share))
    if (epochs := trainer.take("num_sgd_iter")) is not None:
        workers["epochs"] = planner["epochs"] = epochs
    sampling = {"worlds": worlds, "rollout": rollout}
    return {"sampling": sampling, "workers_policy": workers, "planner_policy": planner}


def _phases(
    keys: Keys, found: Translation, planner: str, worlds: int, overrides: Mapping[str, Any]
) -> dict[str, Any]:
    """One of its configs is one of our phases: the first if it has no tax, else the second."""
    general, agent = keys.section("general"), keys.section("agent_policy")
    length = found.economy["episode_length"]
    steps = general.number("episodes", 0) * length if "episodes" in general else None
    phase = {} if steps is None else {"steps": steps}
    phase |= _spans(agent, steps, "")
    restored = general.take("restore_tf_weights_agents") and not overrides.get("start_from")
    if restored:
        keys.differences.append(
            "TensorFlow weights do not carry over, so workers start from nothing in phase one; "
            "set start_from to begin with trained ones"
        )
    first: dict[str, Any] = {}
    if found.env.number("energy_warmup_constant", 0):
        found.env.take("energy_warmup_method")
        keys.differences.append("labor's cost rises in a line, over phase_one.labor_warmup")
    elif not restored:
        first["labor_warmup"] = 0
    if planner == "free-market":
        return {"phase_one": first | phase, "phase_two": {"steps": 0}}
    phase |= _cap(found.tax, length * worlds)
    if planner == "learned":
        phase |= _spans(keys.section("planner_policy"), steps, "planner_")
    return {"phase_one": first if restored else {"steps": 0}, "phase_two": phase}


def _cap(tax: Keys, steps_a_round: int) -> dict[str, Any]:
    """Its cap is slope × (episodes that a world has played − warm-up)."""
    match tax.take("tax_annealing_schedule"):
        case None:
            return {"first_cap": 1, "cap_steps": 0}
        case [int() | float() as warm_up, int() | float() as slope] if slope > 0:
            if warm_up > 0:
                tax.differences.append("the cap on rates rises from the start, with no wait")
            rounds = max(0, 1 / slope + warm_up)
            first = min(1, max(0, -warm_up * slope))
            return {"first_cap": first, "cap_steps": round(rounds * steps_a_round)}
    raise tax.error("tax_annealing_schedule", "give [warm-up, slope], with a slope above 0")


def _spans(policy: Keys, steps: int | None, prefix: str) -> dict[str, Any]:
    """A schedule carries over if it is one line through the whole phase."""
    spans = {}
    for theirs, ours in (("lr", "learning_rate"), ("entropy_coeff", "entropy")):
        value = policy.take(theirs)
        match policy.take(f"{theirs}_schedule"):
            case None:
                pass
            case [
                [0, int() | float() as first],
                [int() | float() as end, int() | float() as last],
            ] if steps and end >= steps:
                value = [first, first + (last - first) * steps / end]
            case _:
                policy.differences.append(
                    f"{policy.path}{theirs}_schedule is not followed, and {theirs} holds throughout"
                )
        if value is not None:
            spans[prefix + ours] = value
    return spans


def _policy(policy: Keys, sequence: bool = False) -> dict[str, Any]:
    ours = {name: x for key, name in _PPO.items() if (x := policy.take(key)) is not None}
    policy.fixed(use_gae=True, kl_coeff=0)
    model = policy.section("model")
    model.fixed(custom_model="keras_conv_lstm")
    if sequence and (length := model.take("max_seq_len")) is not None:
        ours["sequence"] = length
    sizes = model.section("custom_options" if "custom_options" in model else "custom_model_config")
    network: dict[str, Any] = {}
    if "fc_dim" in sizes:
        network["dense"] = [sizes.take("fc_dim")] * _layers(sizes, "num_fc")
    if "num_conv" in sizes:
        network["convolutions"] = [16, *[32] * (_layers(sizes, "num_conv") - 1)]
    if "lstm_cell_size" in sizes:
        network["lstm"] = sizes.take("lstm_cell_size")
    for holder in (policy, model):
        if "vf_share_layers" in holder:
            network["shared_value"] = holder.flag("vf_share_layers", False)
    return ours | {"network": network}


def _layers(sizes: Keys, key: str) -> int:
    if (count := sizes.number(key, 2, least=1)) > _MOST_LAYERS:
        raise sizes.error(key, f"must be at most {_MOST_LAYERS}, not {count}")
    return int(count)
