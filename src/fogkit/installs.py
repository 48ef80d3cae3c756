"""What to install for each package that an installation may lack."""

from importlib.util import find_spec

from .errors import NotInstalled, not_installed

# By import name. Whatever else is missing comes with a plain `pip install .`.
_PIP_TARGETS = {
    "'.[notebooks]'": (
        "IPython", "imblearn", "ipykernel", "kaggle", "kagglesdk", "lightgbm", "nbconvert",
        "nbformat", "optuna", "papermill", "ruptures", "seaborn",
    ),
    "'.[cluster]'": ("cloudpickle", "dask", "distributed"),
    "onnx": ("onnx",),  # alone, so that a light install stays light
}  # fmt: skip
_PIP_NAMES = {"PIL": "pillow", "imblearn": "imbalanced-learn", "sklearn": "scikit-learn"}


def lacking(package: str) -> NotInstalled:
    targets = (target for target, packages in _PIP_TARGETS.items() if package in packages)
    return not_installed(_PIP_NAMES.get(package, package), next(targets, "."))


def require(package: str) -> None:
    """Fail now, rather than after the work that comes before its import."""
    if not find_spec(package):
        raise lacking(package)
