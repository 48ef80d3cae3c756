import pytest

from fogkit import FogkitError, datasets
from fogkit.datasets import locate

A_FILE = {
    locate.CONTEST: "test/defog/02ab235146.csv",
    datasets.uci_har.FOLDER: "train/Inertial Signals/body_acc_x_train.txt",
    datasets.hapt.FOLDER: "RawData/labels.txt",
    datasets.daphnet.FOLDER: "dataset/S01R01.txt",
    datasets.voisard.FOLDER: "GaitData/1-1_lb.txt",
    datasets.mobgap_lab.FOLDER: "HA/001/data.mat",
    datasets.hugadb.FOLDER: "HuGaDB_v2_various_01_00.txt",
    datasets.stanford.FOLDER: "data/raw/imus6_subjects7/pt2_visit_32.2_tbc_walklr_0_trial_1.xlsx",
    datasets.felius.FOLDER: "Raw_data/Data_long/S1294H_Stroke_Longitudinal_T0_Nee_lowback.csv",
}


@pytest.mark.parametrize("name", locate.CREDIT)
def test_each_set_is_found_and_no_other_is_taken_for_it(name, tmp_path):
    for folder, file in A_FILE.items():
        (tmp_path / folder / file).parent.mkdir(parents=True)
        (tmp_path / folder / file).touch()
    assert locate.find_data(name, tmp_path) == tmp_path / name
    assert locate.find_data(name, tmp_path / name) == tmp_path / name
    for other in set(A_FILE) - {name}:
        with pytest.raises(FogkitError, match=f"holds neither .* nor '{name}'"):
            locate.find_data(name, tmp_path / other)
