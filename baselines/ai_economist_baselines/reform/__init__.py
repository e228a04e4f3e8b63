"""Microsimulation of marginal tax reforms, with labour supply (Green and Sonnewald 2024)."""

from ai_economist_baselines.reform.assessment import Assessment, Effects, assess_reforms
from ai_economist_baselines.reform.config import Reform, ReformConfig, TaxRules
from ai_economist_baselines.reform.elasticities import Elasticity, wage_elasticities
from ai_economist_baselines.reform.estimation import estimate
from ai_economist_baselines.reform.fitting import FittedModel, fit_labour_supply
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.inputs import generate_households, read_households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.model_fit import HoursFit, hours_fit
from ai_economist_baselines.reform.mroz import load_mroz
from ai_economist_baselines.reform.simulation import Simulation, simulate_reforms
from ai_economist_baselines.reform.synthetic import synthetic_households
from ai_economist_baselines.reform.tax_code import TaxCode

__all__ = [
    "Assessment",
    "Effects",
    "Elasticity",
    "FittedModel",
    "HoursFit",
    "Households",
    "LabourSupply",
    "Reform",
    "ReformConfig",
    "Simulation",
    "TaxCode",
    "TaxRules",
    "assess_reforms",
    "estimate",
    "fit_labour_supply",
    "generate_households",
    "hours_fit",
    "load_mroz",
    "read_households",
    "simulate_reforms",
    "synthetic_households",
    "wage_elasticities",
]
