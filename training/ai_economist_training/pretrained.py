# ruff: noqa  # the path as released
from ai_economist_training.policies.pretrained import *
from ai_economist_training.policies.pretrained import FOLDER as FOLDER, PLANNER_PATH as PLANNER_PATH
