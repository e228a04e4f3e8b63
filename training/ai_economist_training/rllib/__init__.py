"""The parts that import Ray, which must not happen before `ray_start` has set the environment."""

import ai_economist_training.ray_start  # noqa: F401
