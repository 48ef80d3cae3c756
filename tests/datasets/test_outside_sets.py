"""Stanford's and Felius's files, with the columns and the faults of the official ones."""

import numpy as np
import pandas as pd
import pytest

from fogkit.datasets.felius import read_felius
from fogkit.datasets.stanford import TRIALS, read_stanford
from fogkit.errors import FogkitError


def test_stanford_gives_the_lumbar_sensor_upright(tmp_path):
    (tmp_path / TRIALS).mkdir(parents=True)
    table = pd.DataFrame({"subject_ID": 1, "imu_chest_ax": 5.0, "freeze_label": [0, 1, 1]})
    table = table.assign(imu_lumbar_ax=9.5, imu_lumbar_ay=1, imu_lumbar_az=2, imu_lumbar_gx=7)
    path = tmp_path / TRIALS / "pt1_visit_3.2_tbc_walklr_0_trial_1.xlsx"
    table.to_excel(path, index=False)
    (trial,) = read_stanford(tmp_path)
    assert (trial.subject, trial.signal[0].tolist()) == ("pt1", [-9.5, 1, 2])
    assert trial.labels[:, -1].tolist() == [0, 1, 1]
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(FogkitError, match="must be a workbook"):
        read_stanford(tmp_path)


def test_felius_gives_a_walk_a_patient_although_the_clock_wraps(tmp_path):
    (walks := tmp_path / "Raw_data" / "Data_long").mkdir(parents=True)
    table = pd.DataFrame({"T": 100 * np.arange(505) % 30_000, "ax": 1, "ay": 0, "az": 0, "gx": 9})
    for name in ("S1_Stroke_T0_lowback", "S1_Stroke_T1_lowback", "S2_Stroke_T0_leftfoot"):
        table.to_csv(walks / f"{name}.csv")
    (walk,) = read_felius(tmp_path)
    assert (walk.id, walk.rate_hz, walk.duration_s) == ("S1_Stroke_T0_lowback", 100, 5)
    assert walk.signal[0] == pytest.approx([-9.80665, 0, 0])
