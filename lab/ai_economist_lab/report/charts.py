# ruff: noqa  # the path as released
from ai_economist_lab.reports.charts import *
