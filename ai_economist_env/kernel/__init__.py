# ruff: noqa  # the path as released
from ai_economist_env.gather_build.kernel import rewards as rewards, tax as tax  # temporary
