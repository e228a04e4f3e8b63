import numpy as np
import pytest

from ai_economist_baselines.reform import (
    Households,
    LabourSupply,
    Reform,
    TaxCode,
    assess_reforms,
    estimate,
    load_mroz,
    synthetic_households,
    wage_elasticities,
)
from ai_economist_baselines.reform.blocks import by_kind
from ai_economist_baselines.reform.likelihood import Likelihood
from ai_economist_env.core.errors import InputError

TRUTH = LabourSupply.load("synthetic")
PLAIN = LabourSupply(leisure=[], intensity=[], wage=[])
PLAIN = PLAIN.model_copy(
    update={"parameters": {name: TRUTH.parameters[name] for name in PLAIN.parameter_names()}}
)


def z_scores(fitted):
    errors = fitted.fit.standard_errors
    assert fitted.fit.converged, fitted.fit.message
    return np.array([(fitted.parameters[n] - TRUTH.parameters[n]) / errors[n] for n in errors])


def on_a_grid(sex, code, other_income, wage_factor=1.0):
    """Mean hours and participation of singles under `PLAIN`: equation 5.3.1 by quadrature."""
    own = {
        name.partition(".")[2]: value
        for name, value in PLAIN.parameters.items()
        if name.startswith((f"{sex}.", f"single_{sex}."))
    }

    def psi(hours, wage):
        income = code.disposable(np.array([52.0 * hours * wage * wage_factor]), other_income)
        a, b = own["income_exponent"], own["leisure_exponent"]
        leisure = own["leisure.constant"] * (((168 - hours) / 138) ** b - 1) / b
        return np.exp(own["income"] * ((income / 30_000) ** a - 1) / a + leisure)

    hours, z = np.meshgrid(np.arange(0.125, 70, 0.25), np.linspace(-6, 7, 131))
    offers = np.exp(own["intensity.constant"] - z**2 / 2) / np.sqrt(2 * np.pi) * 0.1 * 0.25 / 70
    for index, (low, high) in enumerate(PLAIN.peaks, 1):
        offers[(hours > low) & (hours < high)] *= np.exp(own[f"peak{index}"])
    jobs = offers * psi(hours, np.exp(own["wage.constant"] + np.exp(own["log_sigma"]) * z))
    total = jobs.sum() + psi(np.zeros(1), 0).item()
    return np.array([(jobs * hours).sum(), jobs.sum()]) / total


@pytest.fixture(scope="module")
def women():
    """Single women under `PLAIN`, alike in all but their jobs."""
    columns = synthetic_households(40_000, 3, PLAIN, couples=0).columns()
    kept = (columns["female"] == 1) & (columns["other_income"] == 0)
    return Households.from_columns({name: values[kept] for name, values in columns.items()}, PLAIN)


@pytest.fixture(scope="module")
def mroz():
    households, code = load_mroz()
    return households, code, estimate(households, LabourSupply.load("mroz"), code)


def test_the_generator_draws_from_the_papers_choice_probabilities(women):
    hours, share = on_a_grid("female", TaxCode(), 0.0)
    assert women.hours[0].mean() == pytest.approx(hours, abs=0.4)
    assert (women.hours[0] > 0).mean() == pytest.approx(share, abs=0.01)


@pytest.mark.parametrize("change", [0.01, -0.25])
def test_responses_add_up_to_the_change_in_the_choice_probabilities(women, change):
    reform = Reform(rate_change=change)
    expected = on_a_grid("female", TaxCode().reformed(reform), 0) - on_a_grid(
        "female", TaxCode(), 0
    )
    moved = assess_reforms(women, PLAIN, reforms={"it": reform}).reforms["it"].behavioural
    found = [moved.hours / women.weight.sum(), moved.participation]
    assert found == pytest.approx(expected, rel=0.04)


def test_elasticities_are_those_of_the_choice_probabilities(women):
    expected = 100 * (
        on_a_grid("female", TaxCode(), 0, 1.01) / on_a_grid("female", TaxCode(), 0) - 1
    )
    found = wage_elasticities(women, PLAIN)["single_female"]
    assert found[:2] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("exponent", [0.3, 0.0])
def test_gradient_and_hessian_match_finite_differences(exponent):
    columns = synthetic_households(60, 2).columns()
    columns["partner_female"][:20] = np.where(columns["partner_female"][:20] >= 0, 1, np.nan)
    start = TRUTH.parameters | {"couple.income_exponent": exponent}
    kinds = by_kind(TRUTH, Households.from_columns(columns, TRUTH))
    assert (1, 1) in [kind.kind for kind in kinds]
    likelihood = Likelihood(kinds, TaxCode(), start, draws=6, seed=0)
    point = np.array(list(start.values()))
    here = likelihood(point)
    for direction in np.random.default_rng(0).normal(size=(4, point.size)):
        up, down = likelihood(point + 1e-6 * direction), likelihood(point - 1e-6 * direction)
        assert (up.value - down.value) / 2e-6 == pytest.approx(here.gradient @ direction, abs=1e-6)
        slope = (up.gradient - down.gradient) / 2e-6
        assert slope == pytest.approx(here.hessian @ direction, abs=1e-5)


def test_all_parameters_of_singles_and_couples_are_recovered():
    fitted = estimate(synthetic_households(12_000, 4), draws=20)
    z = z_scores(fitted)
    assert z.size == len(TRUTH.parameters) and np.abs(z).max() < 3.5
    assert fitted.parameters["couple.income"] == pytest.approx(2.6, rel=0.15)
    assert fitted.parameters["female.wage.high_education"] == pytest.approx(0.28, abs=0.04)


@pytest.mark.filterwarnings("error:.*does not fit")
def test_intervals_cover_at_their_stated_rate():
    tables = [synthetic_households(1200, seed, PLAIN) for seed in range(30)]
    z = np.array([z_scores(estimate(table, PLAIN, draws=12, seed=1)) for table in tables])
    assert (np.abs(z) < 1.96).mean() == pytest.approx(0.95, abs=0.025)
    assert (np.abs(z) < 0.6745).mean() == pytest.approx(0.5, abs=0.06)


def test_weights_undo_a_sample_that_favours_workers():
    columns = synthetic_households(8000, 6, PLAIN, couples=0).columns()
    idle = columns["hours"] == 0
    kept = ~idle | (np.arange(idle.size) % 4 == 0)
    columns["weight"] = np.where(idle, 4.0, 1.0)
    table = Households.from_columns({name: cells[kept] for name, cells in columns.items()}, PLAIN)
    assert np.abs(z_scores(estimate(table, PLAIN, draws=12))).max() < 3.5


def test_mroz_fits_and_wives_respond_more_than_husbands(mroz):
    households, code, fitted = mroz
    assert (len(households), (households.hours[0] > 0).sum()) == (753, 428)
    assert fitted.fit.converged and fitted.parameters["couple_female.leisure.young_children"] > 0
    husbands, wives = wage_elasticities(households, fitted, code).values()
    assert wives.predicted_participation == pytest.approx(428 / 753, abs=0.02)
    assert wives.hours > husbands.hours + 2 * (wives.hours_se + husbands.hours_se) > 0


def test_a_saved_model_gives_the_same_responses(mroz, tmp_path):
    households, code, fitted = mroz
    fitted.save(tmp_path / "model.yaml")
    results = [
        assess_reforms(households, model, schedule=code.schedule, rules=code.rules).reforms
        for model in (fitted, LabourSupply.load(tmp_path / "model.yaml"))
    ]
    assert results[0]["rates-up"].total == results[1]["rates-up"].total


def test_an_estimate_that_did_not_converge_says_why(mroz):
    households, code, _ = mroz
    unbounded = LabourSupply.load("mroz").model_copy(update={"fixed": {}})
    fit = estimate(households, unbounded, code, draws=10, max_iterations=60).fit
    assert not fit.converged and "male.intensity" in fit.message and not fit.standard_errors
    early = estimate(households, LabourSupply.load("mroz"), code, draws=10, max_iterations=2).fit
    assert not early.converged and "iterations ran out" in early.message


def test_a_covariate_that_never_varies_is_named():
    columns = synthetic_households(1500, 0, couples=0).columns()
    columns["children"] *= 0
    fit = estimate(Households.from_columns(columns, TRUTH), draws=10).fit
    assert not fit.converged and "leisure.children" in fit.message


def test_a_model_of_couples_refuses_singles(mroz):
    households, _, fitted = mroz
    columns = {name: cells for name, cells in households.columns().items() if "partner" not in name}
    with pytest.raises(InputError, match=r"single_female\.income.*row 1 "):
        assess_reforms(Households.from_columns(columns, fitted), fitted)


def test_a_parameter_can_be_set_by_nested_keys():
    model = LabourSupply.load("synthetic", parameters={"male": {"wage": {"constant": 9}}})
    assert model.parameters == TRUTH.parameters | {"male.wage.constant": 9}


@pytest.mark.filterwarnings("ignore:Yearly earnings")
def test_a_sample_is_of_households_with_weight():
    table = Households.from_columns({"weight": [0] * 50 + [2, 3], "earnings": range(52)})
    assert table.sample(5).weight.tolist() == [2, 3]


def test_the_sample_model_opens(samples):
    model = LabourSupply.load(samples / "labour-supply-v1.yaml")
    assert model.fit.converged and model.fit.standard_errors.keys() <= model.parameters.keys()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"version": 2}, "upgrade"),
        ({"wage": ["exp(age)"]}, "not a covariate"),
        ({"wage": ["age", "age/1"]}, "twice"),
        ({"leisure": ["hours"]}, "cannot be a covariate"),
        ({"peaks": [[30, 40], [35, 45]]}, "peaks must rise"),
        ({"fixed": {"couple.incom": 1}}, "did you mean 'couple.income'"),
    ],
)
def test_a_bad_model_is_refused(change, complaint):
    with pytest.raises(InputError, match=complaint):
        LabourSupply.load(change)
