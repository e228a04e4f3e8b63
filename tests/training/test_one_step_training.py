"""The code that trains Gather-and-Build learns the one-step economy's known answers."""

import numpy as np
import pytest

from ai_economist_lab.evaluation import audit, compare
from ai_economist_training.runs.training import train

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")


def test_workers_and_planner_come_close_to_the_known_answers(ray_running, tmp_path):
    train("one-step", tmp_path)
    seats = audit(tmp_path, episodes=32).seats
    gains, utilities = np.array([(seat.gain.mean, seat.utility.mean) for seat in seats]).T
    assert 0 < gains.sum() < 0.01 * utilities.sum()
    scores = compare({"learned": tmp_path}, "exact", episodes=256)["learned"]
    assert scores["inverse_income"].mean > 0.98 * 1049.18
