# ruff: noqa  # the path as released
from ai_economist_env.gather_build.spaces import *
from ai_economist_env.gather_build.spaces import SHARED_FEATURES as SHARED_FEATURES  # temporary
from ai_economist_env.gather_build.spaces import RESOURCE_NAMES as RESOURCE_NAMES  # temporary
from ai_economist_env.gather_build.spaces import rate_choices as rate_choices  # temporary
from ai_economist_env.gather_build.spaces import worker_space as worker_space  # temporary
from ai_economist_env.gather_build.spaces import planner_space as planner_space  # temporary
