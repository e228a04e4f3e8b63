import copy
import re

import numpy as np
import pytest

from ai_economist_env import InputError, ValidityWarning, load_config, parallel_env
from ai_economist_env.gather_build.maps import load_layout
from ai_economist_env.gather_build.skills import expected_house_prices
from ai_economist_env.reading import dump_yaml
from ai_economist_env.reading.settings import merge
from ai_economist_env.registry import resolve_planner
from ai_economist_training.config import load_training_config

PARTS = {
    "Build": {"payment_max_skill_multiplier": 3, "skill_dist": "pareto"},
    "ContinuousDoubleAuction": {"max_num_orders": 5, "order_labor": 0.05 / 0.21},
    "Gather": {"skill_dist": "pareto"},
    "PeriodicBracketTax": {"tax_annealing_schedule": [-100, 0.001]},
}
PPO = {"clip_param": 0.25, "gamma": 0.97, "lambda": 0.9, "lr": 2e-4, "entropy_coeff": 0.03}
MODEL = {"max_seq_len": 20, "custom_options": {"fc_dim": 48, "num_fc": 3, "idx_emb_dim": 4}}


def foundation(parts=(), **changes):
    """The paper's economy, in the form of Foundation's training configs."""
    components = [{name: each} for name, each in merge(PARTS, dict(parts)).items()]
    config = {
        "env": {"n_agents": 4, "fixed_four_skill_and_loc": True, "components": components},
        "general": {"episodes": 9000, "cpus": 3, "train_planner": True},
        "agent_policy": PPO | {"model": MODEL},
        "planner_policy": PPO | {"lr": 5e-5, "entropy_coeff_schedule": [[0, 2], [18e6, 1]]},
        "trainer": {"num_workers": 5, "num_envs_per_worker": 2, "sgd_minibatch_size": 500},
    }
    return copy.deepcopy(merge(config, changes))


def said(load, *arguments):
    with pytest.warns(ValidityWarning) as caught:
        config = load(*arguments)
    assert len(caught) == 1
    return config, str(caught[0].message)


def test_foundations_form_of_the_papers_economy_is_the_default_one(tmp_path):
    (tmp_path / "config.yaml").write_text(dump_yaml(foundation()))
    config, notes = said(load_config, tmp_path / "config.yaml")
    assert config == load_config()
    assert "stands in for quadrant_25x25" in notes
    assert re.search("left out.*tax_annealing_schedule, general, agent_policy", notes)


def test_absent_keys_have_foundations_defaults():
    env = {"n_agents": 6, "episode_length": "500", "components": [("Build", {"payment": 12})]}
    for given in (env, {"env": env}):
        config, notes = said(load_config, given)
        assert (config.workers.count, config.episode_length) == (6, 500)
        assert config.workers.house_prices == (12,) * 6 and config.workers.starts == "random"
        assert not config.market.enabled and "no market" in notes and "lists no Gather" in notes
    assert len(parallel_env(config, planner="free-market").possible_agents) == 6


@pytest.mark.filterwarnings("ignore::ai_economist_env.ValidityWarning")
def test_settings_are_converted():
    parts = {
        "Build": {"payment": 20, "build_labor": 4},
        "PeriodicBracketTax": {"bracket_spacing": "log", "n_brackets": 4, "period": 50},
    }
    env = {"energy_cost": 0.5, "scenario_name": "uniform/simple_wood_and_stone", "world_size": 15}
    config = load_config(foundation(parts, env=env))
    assert config.workers.house_prices == pytest.approx(2 * expected_house_prices(4), rel=1e-3)
    assert (config.labor.build, config.labor.move, config.tax.period) == (2, 0.5, 50)
    assert config.tax.cutoffs == (0, 25, 50, 100)
    assert (config.world.layout, config.world.size) == ("uniform", (15, 15))
    config = load_config(foundation({"PeriodicBracketTax": {"usd_scaling": 500}}))
    assert config.tax.cutoffs[1] == 19.4
    assert np.array_equal(
        *(resolve_planner("us-federal", c).rates for c in (config, load_config()))
    )


def test_what_changes_the_rules_is_listed():
    parts = {"PeriodicBracketTax": {"rate_min": 0.1, "tax_model": "saez"}, "Theft": {}}
    env = {"full_observability": True, "multi_action_mode_agents": False}
    _, notes = said(load_config, foundation(parts, env=env))
    for part in ("rate_min", "env.full_observability", "Theft is not played", "give saez"):
        assert part in notes
    assert "multi_action" not in notes


def test_a_map_beside_the_config_is_played(tmp_path):
    (tmp_path / "mine.txt").write_text("W   S;     ;  @  ")
    (tmp_path / "c.yaml").write_text(dump_yaml(foundation(env={"env_layout_file": "mine.txt"})))
    config, notes = said(load_config, tmp_path / "c.yaml")
    assert load_layout(config.world.layout) == ("W...S", ".....", "..@..")
    assert "stands in" not in notes


def test_a_training_config():
    config, notes = said(load_training_config, foundation())
    assert config.economy == load_config() and config.learns_planner
    assert (config.phase_one.steps, config.phase_two.steps) == (0, 9_000_000)
    assert (config.phase_two.first_cap, config.phase_two.cap_steps) == (0.1, 900 * 1000 * 10)
    assert config.phase_two.learning_rate == (2e-4, 2e-4)
    assert config.phase_two.planner_learning_rate == (5e-5, 5e-5)
    assert config.phase_two.planner_entropy == (2, 1.5)
    workers = config.workers_policy
    assert (workers.clip, workers.gamma, workers.gae_lambda) == (0.25, 0.97, 0.9)
    assert (workers.sequence, workers.network.dense, workers.minibatches) == (20, (48,) * 3, 16)
    assert (config.sampling.worlds, config.resources.runners) == (10, 0)
    assert "general.cpus" in notes and "agent_policy.model.custom_options.idx_emb_dim" in notes
    assert "gamma" not in notes


@pytest.mark.parametrize(
    ("tax", "planner"),
    [
        ({"disable_taxes": True}, "free-market"),
        ({"tax_model": "saez", "saez_fixed_elas": 0.5}, "saez:0.5"),
        ({"tax_model": "us-federal-single-filer-2018-scaled"}, "us-federal"),
        ({"tax_model": "fixed-bracket-rates", "fixed_bracket_rates": [0.3] * 7}, "flat:0.3"),
    ],
)
def test_its_tax_model_is_the_planner(tax, planner):
    config, _ = said(load_training_config, foundation({"PeriodicBracketTax": tax}))
    assert config.planner == planner and config.total_steps == 9_000_000
    assert (config.phase_two.steps == 0) == (planner == "free-market")


def test_phase_one_stands_in_for_weights_unless_others_are_given():
    given = foundation(general={"restore_tf_weights_agents": "weights"})
    config, notes = said(load_training_config, given)
    assert config.phase_one.steps > 0 and "start_from" in notes
    config, _ = said(load_training_config, given, {"start_from": "pretrained:taxed"})
    assert config.phase_one.steps == 0


STEPPED = {"tax_model": "fixed-bracket-rates", "fixed_bracket_rates": [0, 0, 0, 0, 0, 0, 0.5]}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (foundation(env={"scenario_name": "CovidAndEconomySimulation"}), "_name: .* such as"),
        (foundation(env={"scenario_name": "one-step-economy"}), "_name: .* preset one-step"),
        ({"env": {"components": [{"Vaccination": {}}]}}, "another of Foundation's simulations"),
        (foundation(env={"n_agents": "six"}), "env.n_agents: must be a number"),
        (foundation({"Build": {"skill_dist": "paretto"}}), "Build.skill_dist: .*mean 'pareto'"),
        (foundation({"PeriodicBracketTax": STEPPED}), "save {cutoffs: .*--planner rates.yaml"),
        ({"economy": {"n_agents": 6}}, "write it as workers.count"),
        ({"eta": 0.5}, "write it as economy.workers.eta"),
        ({"phase_one": {"entropy": [0.1]}}, r"phase_one.entropy: \[0.1\] has too few"),
        ({"workers_policy": {"network": {"dense": 64}}}, "dense: expected a list.*brackets"),
        ({"economy": {"workers": 6}}, "workers: expected keys with values"),
        ({"economy": {"episode_length": 1.5}}, "thousands, write 1500"),
        ({"economy": {"workers": {"eta": 23}}}, "write 23%"),
    ],
)
def test_refusals_name_the_cause_and_the_fix(given, cause):
    with pytest.raises(InputError, match=cause):
        load_training_config(given)


def test_one_number_stands_for_a_pair_or_for_all_workers():
    workers = {"count": 3, "house_prices": 10, "gather_bonus": 0}
    economy = {"world": {"size": 30}, "workers": workers}
    config = load_training_config({"phase_two": {"learning_rate": 3e-4}, "economy": economy})
    assert config.phase_two.learning_rate == (3e-4, 3e-4)
    assert config.economy.world.size == (30, 30)
    assert config.economy.workers.house_prices == (10, 10, 10)
    assert config.economy.workers.gather_bonus == (0, 0, 0)


def test_a_key_may_be_a_path():
    config = load_training_config("paper", {"economy.workers.eta": 0.6, "sampling.worlds": 8})
    assert (config.economy.workers.eta, config.sampling.worlds) == (0.6, 8)
    assert config.sampling.rollout == 200
    assert load_config({"workers.eta": 0.6}, workers={"eta": 0.7}).workers.eta == 0.7


@pytest.mark.parametrize(
    "text",
    [
        "episode_length: 1.000",
        "workers: {eta: 0.23, count: 4}\ntax: {mean_income: 40.000}",
        "workers: {starting_coin: 1.500}",
    ],
)
def test_a_point_that_may_mark_thousands_is_doubted(tmp_path, text):
    (tmp_path / "c.yaml").write_text(text)
    _, notes = said(load_config, tmp_path / "c.yaml")
    assert re.search(r"line \d: \d+\.\d00 is ambiguous.* write \d+00$", notes)


@pytest.mark.filterwarnings("error")
def test_plain_decimals_are_not_doubted(tmp_path):
    (tmp_path / "c.yaml").write_text(
        "tax: {mean_income: 82.125}\nlabor: {move: 0.210, build: 2.100}"
    )
    assert load_config(tmp_path / "c.yaml") == load_config()


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "above", ["My map,,,,\n,,,,\n", ",,,,\nMy map,,,,\nBy me,,,,\n,,,,\n,,,,\n"]
)
def test_empty_rows_go_with_a_maps_title(tmp_path, above, delimiter):
    rows = "W,,,,S\n,,,,\nS,,@,,W\n"
    (tmp_path / "m.csv").write_text((above + rows).replace(",", delimiter))
    assert said(load_layout, tmp_path / "m.csv")[0] == ("W...S", ".....", "S.@.W")
    (tmp_path / "m.csv").write_text(f",,,,\n{rows}".replace(",", delimiter))
    assert len(load_layout(tmp_path / "m.csv")) == 4


@pytest.mark.parametrize(
    ("text", "size"), [("W,,S\n,@,\n,,\n", "3 × 3"), ("W,S,\n \n@,,\n", "2 × 3")]
)
def test_an_empty_margin_of_a_map_is_doubted(tmp_path, text, size):
    (tmp_path / "m.csv").write_text(text)
    assert f"as land, in a map of {size}" in said(load_layout, tmp_path / "m.csv")[1]
