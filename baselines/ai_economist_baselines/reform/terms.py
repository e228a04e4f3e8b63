"""Covariates as a model names them: `children`, `age/10`, `log(age/40)` or `log(age/40)^2`."""

import re
from typing import NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Floats

_TERM = re.compile(
    r"(?P<log>log\()?(?P<column>[^\W\d]\w*)(?:/(?P<unit>\d{1,9}(?:\.\d{1,9})?))?(?(log)\))"
    r"(?:\^(?P<power>[2-4]))?"
)


class Term(NamedTuple):
    column: str
    unit: float
    log: bool
    power: int

    def of(self, values: Floats) -> Floats:
        scaled = values / self.unit
        return (np.log(scaled) if self.log else scaled) ** self.power


def parse_term(text: str) -> Term:
    """Raises `ValueError`, which a config turns into an error that names the key."""
    match = _TERM.fullmatch(text)
    if not match or float(match["unit"] or 1) == 0 or match["column"] == "constant":
        raise ValueError(
            f"{text!r:.60} is not a covariate such as children, age/10 or log(age/40)^2"
        )
    return Term(
        match["column"], float(match["unit"] or 1), bool(match["log"]), int(match["power"] or 1)
    )
