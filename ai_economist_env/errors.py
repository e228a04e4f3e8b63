# ruff: noqa  # the path as released
from ai_economist_env.core.errors import *
import sys  # temporary

sys.modules[__name__] = sys.modules[InputError.__module__]  # temporary
