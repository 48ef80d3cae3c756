"""Where each data set is published, on what terms, and which of its files are kept."""

from dataclasses import dataclass

from fogkit.datasets import locate

_NAME = r"\w[\w .()-]*"  # no separator and no leading dot, so a match cannot leave its folder
_NOTES = r"(?:README|LICENSE|NOTICE)(?:\.txt|\.md)?"
_UCI = "https://archive.ics.uci.edu/static/public"


@dataclass(frozen=True)
class Source:
    """`needed` and `optional` match the end of a path in the archive, which becomes its path here.

    Each of `needed` must match a file. `checksum` is "<algorithm>:<hex digest>" of the archive.
    """

    folder: str
    url: str
    terms: str
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()
    checksum: str | None = None


SOURCES = {
    "contest": Source(
        locate.CONTEST,
        "https://zenodo.org/records/10959560/files/Competition%20Dataset.zip?download=1",
        "from Kaggle, the contest's rules (do not pass the files on); from Zenodo, CC BY 4.0",
        (rf"train/tdcsfog/{_NAME}\.csv", r"tdcsfog_metadata\.csv"),
        (
            rf"(?:train|test|public|private)/(?:tdcsfog|defog|notype)/{_NAME}\.csv",
            r"(?:defog_metadata|daily_metadata|subjects|events|tasks|sample_submission)\.csv",
            _NOTES,
        ),
        "md5:35512a51d7169706109bd490e4fab9af",
    ),
    "uci_har": Source(
        locate.UCI_HAR,
        f"{_UCI}/240/human+activity+recognition+using+smartphones.zip",
        "cite it; no commercial use",
        tuple(
            rf"{part}/{start}_{part}\.txt"
            for part in ("train", "test")
            for start in ("y", "subject", r"Inertial Signals/\w+")
        ),
        (r"(?:activity_labels|features|features_info)\.txt", _NOTES),
        "sha256:c00b803081a5c797cd5e4b83700a9810b38d53d9d84e01917e090e1fdbc81031",
    ),
    "hapt": Source(
        locate.HAPT,
        f"{_UCI}/341/smartphone+based+recognition+of+human+activities+and+postural+transitions.zip",
        "cite it; no commercial use",
        (r"RawData/labels\.txt", r"RawData/(?:acc|gyro)_\w+\.txt"),
        (r"activity_labels\.txt", _NOTES),
        "sha256:4ac4ae064227c07045a99551876b54d204837e995e298b6488559e209b3deb09",
    ),
    "daphnet": Source(
        locate.DAPHNET,
        f"{_UCI}/245/daphnet+freezing+of+gait.zip",
        "cite it",
        (r"dataset/S\d\dR\d\d\.txt",),
        (r"doc/documentation\.html", _NOTES),
    ),
    "voisard": Source(
        locate.VOISARD,
        "https://github.com/CyrilVoisard/ipol_dataset_1/archive/HEAD.zip",
        "cite it; its repository is under AGPL-3.0",
        (r"GaitData/\d+-\d+_lb\.txt", r"GaitData/\d+-\d+\.json"),
        (_NOTES,),
    ),
    "mobgap_lab": Source(
        locate.MOBGAP_LAB,
        "https://github.com/mobilise-d/mobgap/archive/HEAD.zip",
        "cite it; its repository is under Apache-2.0",
        # The repository has other recordings under the same names.
        (r"(?<=/lab/)(?:HA|MS)/\d+/data\.mat",),
        (r"(?<=/lab/)(?:HA|MS)/\d+/(?:infoForAlgo\.mat|test_list\.json)", "LICENSE|NOTICE"),
    ),
    "hugadb": Source(
        locate.HUGADB,
        # Version 2, with corrected labels, is only at this link from the authors' README.
        "https://www.dropbox.com/s/406z5oqjlr6fcy9/HuGaDB%20v2.zip?dl=1",
        "cite it; no licence is stated",
        (r"HuGaDB_v2_various_\d+_\d+\.txt",),
    ),
}
UNLABELED = rf"(?<=unlabeled/){_NAME}\.parquet"
