"""The one-step economy of Zheng et al. (2022), in which every worker's best response is known."""

from ai_economist_env.one_step.batched import OneStepEconomy
from ai_economist_env.one_step.config import OneStepConfig
from ai_economist_env.one_step.exact import ExactWorkers

__all__ = ["ExactWorkers", "OneStepConfig", "OneStepEconomy"]
