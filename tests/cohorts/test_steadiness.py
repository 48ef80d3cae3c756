"""The spread of time frozen by trial, and the stand-in for home series."""

import numpy as np
import pandas as pd
import pytest

from fogkit.cohorts.benchmark.home_form import in_home_form
from fogkit.cohorts.benchmark.steadiness import spread_by_trial, time_frozen_by_cut
from fogkit.datasets.simulate import simulate_recording
from fogkit.detection.settings import stored_rule
from fogkit.models.numpy_model import load_for_detection
from fogkit.recording import FREEZE


def test_changes_that_cancel_in_the_total_still_show():
    table = pd.DataFrame({"whole": [10, 10, 10, 0, 0], "later": [12, 7, 10.5, 0.5, 0]})
    row = spread_by_trial(table).loc["later"]
    assert row["change of the total (%)"] == 0
    assert (row["moved by over 10% (%)"], row["of those, moved by over 10% (%)"]) == (60, 75)
    assert (row["median change (s)"], row["largest (s)"]) == (1.25, 3)


def test_each_form_of_a_trial_is_detected_anew():
    model, trial = load_for_detection(), simulate_recording(0)
    found_s = time_frozen_by_cut([trial], {trial.subject: model}, stored_rule(model)[0]).iloc[0]
    assert found_s["whole"] > 2 and found_s.nunique() > 1
    assert found_s["first 0.1 s dropped"] == pytest.approx(found_s["whole"], rel=0.1)


def test_the_home_form_is_mirrored_longer_and_keeps_the_freezes():
    trial = simulate_recording(0)
    (home,) = in_home_form([trial, trial])
    assert (home.source, home.rate_hz, home.subject) == ("defog", 100, trial.subject)
    assert home.duration_s > 2 * trial.duration_s + 3.9
    frozen_s = [(r.labels[:, FREEZE] == 1).sum() / r.rate_hz for r in (trial, home)]
    assert frozen_s[1] == pytest.approx(2 * frozen_s[0], abs=0.1)
    np.testing.assert_allclose(home.signal[0], trial.signal[0] * [1, 1, -1], atol=0.2)
    assert not home.mask[home.labels[:, 0] == 1].any()
