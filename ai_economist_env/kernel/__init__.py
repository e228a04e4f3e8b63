# ruff: noqa  # the path as released
