"""The parts that import Ray, which must not happen before `session` has set the environment."""

import ai_economist_training.rllib.session  # noqa: F401
