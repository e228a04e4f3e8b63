"""Runs Python in this source tree or in a release's."""

import os
from pathlib import Path

HERE = Path(__file__).resolve().parent.parent


def environment_of(tree, **more):
    tree = Path(tree).resolve()
    packages = [tree, *(tree / part for part in ("baselines", "training", "lab"))]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, packages)), **more}
