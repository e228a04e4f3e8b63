"""Microsimulation of marginal tax reforms, with labour supply (Green and Sonnewald 2024)."""

from ai_economist_baselines.reform.assessment import Assessment, Effects, assess_reforms
from ai_economist_baselines.reform.config import Reform, ReformConfig, TaxRules
from ai_economist_baselines.reform.elasticities import Elasticity, wage_elasticities
from ai_economist_baselines.reform.estimation import estimate
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.model_fit import HoursFit, hours_fit
from ai_economist_baselines.reform.mroz import load_mroz
from ai_economist_baselines.reform.synthetic import synthetic_households
from ai_economist_baselines.reform.tax_code import TaxCode

__all__ = [
    "Assessment",
    "Effects",
    "Elasticity",
    "HoursFit",
    "Households",
    "LabourSupply",
    "Reform",
    "ReformConfig",
    "TaxCode",
    "TaxRules",
    "assess_reforms",
    "estimate",
    "hours_fit",
    "load_mroz",
    "synthetic_households",
    "wage_elasticities",
]
