# ruff: noqa  # the path as released
from ai_economist_env.tax.conversion import *
from ai_economist_env.tax.conversion import cutoffs_in_coin as cutoffs_in_coin  # temporary
from ai_economist_env.tax.conversion import overlaps as overlaps  # temporary
from ai_economist_env.tax.conversion import bracket_edges as bracket_edges  # temporary
from ai_economist_env.tax.conversion import clipping as clipping  # temporary
