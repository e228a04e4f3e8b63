# ruff: noqa  # the path as released
from ai_economist_env.registry import WorkersSpec as WorkersSpec
from ai_economist_env.registry import resolve_workers as resolve_workers
