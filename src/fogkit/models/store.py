"""A model on disk: a folder with a JSON card and plain arrays. It runs no code unless trusted."""

import glob
import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fogkit import __version__
from fogkit.errors import FogkitError
from fogkit.files import PathLike, atomic_path, blamed_on, read_versioned_json, write_json
from fogkit.networks.network import build_network, named_weights, set_named_weights
from fogkit.networks.own import is_users
from fogkit.recipe import Recipe, settings_of

from .blend import BLEND_FORMAT, Blend, Predictor, read_blend
from .model import Model, as_numpy
from .own_store import code_of, describe_own, load_own

FORMAT, FORMAT_VERSION = "fogkit-model", 2  # 2 is 1 with a network of the user's own
CARD_NAME, RUN_CARD = "card.json", "run.json"
SHIPPED_MODEL = Path(__file__).parent / "weights" / "best"
BLEND_MODEL = SHIPPED_MODEL.with_name("blend")
CONTEST_MODEL = SHIPPED_MODEL.with_name("contest")
FIRST_MODEL = SHIPPED_MODEL.with_name("first")  # the `best` of the first release
CAUSAL_MODEL = SHIPPED_MODEL.with_name("causal")
COMPACT_MODEL = SHIPPED_MODEL.with_name("compact")
# The settings that scores depend on, grouped by when they came: a card has all of a group or none.
_SETTINGS = (
    "network rate_hz scaling subsequence_length n_subsequence n_conv_blocks n_filters k_size "
    "pool_size n_gru_blocks units predict_overlap smooth_scores",
    "time_distributed parallel_kernels conv_residual gru_residual bidirectional n_encoder_blocks "
    "n_heads n_members causal",
    "n_relative reference_s",
    "mirror_home predict_s",
)


def save_model(model: Model, folder: PathLike, *, name: str, **about: Any) -> Path:
    """Store a model. `about` adds JSON entries to its card, such as `data` and `scores`."""
    from fogkit.backend import keras

    refuse_blend(model)
    buffer = io.BytesIO()
    weights: dict[str, Any] = named_weights(model.network)
    np.savez_compressed(buffer, **weights)
    checksum = hashlib.sha256(buffer.getvalue()).hexdigest()
    card = {
        "format": FORMAT,
        "format_version": 1,
        "name": name,
        "weights": {"file": _weights_name(checksum), "sha256": checksum},
        "saved_with": {"fogkit": __version__, "keras": keras.__version__},
        "parameters": model.network.count_params(),
        "settings": settings_of(model.recipe),
    }
    if is_users(model.recipe):
        card |= {"format_version": 2} | describe_own(model)
    elif code := code_of(model):  # such as a loss, which loading does not need
        card["code"] = code
    described = {key: value for key, value in (model.card | about).items() if key not in card}
    return write_model(Path(folder), card | described, buffer.getvalue())


def write_model(folder: Path, card: dict[str, Any], weights: bytes) -> Path:
    """New weights have a new name and the card goes last, so a kill leaves an older model whole."""
    replaced, weights_path = _weights_in(folder), folder / card["weights"]["file"]
    with atomic_path(weights_path) as partial:
        partial.write_bytes(weights)
    write_json(folder / CARD_NAME, card)
    if replaced and replaced != weights_path:
        replaced.unlink(missing_ok=True)
    return folder


def copy_model(source: Path, folder: Path) -> Path:
    card = read_model(source)[2]
    return write_model(folder, card, (source / card["weights"]["file"]).read_bytes())


def load_model(
    path: PathLike | None = None,
    *,
    series_features: Any = None,
    features: Any = None,
    build: Any = None,
    trust: bool = False,
) -> Predictor:
    """Load the model in a folder, or the one a card describes; by default `detect`'s.

    A model of your own may need code: its features, a custom layer, or an estimator's pickle. With
    `trust`, what it has stored is run. Or give the functions again; for a blend, each may be a dict
    by member.
    """
    load = load_blend if is_blend(path) else load_single
    given = {"series_features": series_features, "features": features, "build": build}
    return load(_card_path(path), trust=trust, **given)


def load_single(path: PathLike | None, *, prefer_numpy: bool = False, **code: Any) -> Model:
    """A model that is no blend. code: `load_model`'s keywords."""
    recipe, weights, card = stored = read_model(path)
    if prefer_numpy and (model := as_numpy(*stored)):
        return model
    if is_users(recipe):
        return load_own(_card_path(path), stored, **code)
    try:
        network = build_network(recipe)
        set_named_weights(network, weights)
    except ImportError:  # a missing TensorFlow is a ValueError too, and no fault of the model
        raise
    except ValueError as error:
        raise FogkitError(f"{_card_path(path)}: its settings do not fit its weights") from error
    return Model(recipe, network, card)


def load_blend(card_path: Path, **code: Any) -> Blend:
    """code: `load_model`'s keywords. Each may be a dict, by member or by the folder it is in."""

    def load_member(member: str, checksum: str) -> Model:
        folder = card_path.parent / member
        if not folder.exists():
            folder = shipped_with(checksum) or folder
        if read_model(folder)[2]["weights"]["sha256"] != checksum:
            raise FogkitError(f"{folder}: is not the model that this blend was made of")
        given = {keyword: _given_for(member, value) for keyword, value in code.items()}
        return load_single(folder, prefer_numpy=True, **given)

    return read_blend(card_path, load_member)


def _given_for(member: str, given: Any) -> Any:
    is_by_member = isinstance(given, Mapping)
    return given.get(member, given.get(member.partition("/")[0])) if is_by_member else given


def shipped_with(checksum: str) -> Path | None:
    """The shipped model that has these weights, whatever its name.

    The shipped blend finds its members so, and holds no copies of them.
    """
    found = sorted(SHIPPED_MODEL.parent.glob(f"*/{_weights_name(checksum)}"))
    return found[0].parent if found else None


def _weights_name(checksum: str) -> str:
    return f"weights-{glob.escape(str(checksum)[:12])}.npz"


def is_blend(model: Predictor | PathLike | None) -> bool:
    if isinstance(model, Predictor):
        return isinstance(model, Blend)
    try:
        return json.loads(_card_path(model).read_bytes())["format"] == BLEND_FORMAT
    except (OSError, ValueError, TypeError, KeyError):
        return False  # reading it as a model will say what is wrong


def refuse_blend(model: Predictor | PathLike | None) -> None:
    if is_blend(model):
        raise FogkitError(
            f"{model.label if isinstance(model, Blend) else model}: is a blend, which only "
            "`submit` takes; give one of its members"
        )


def fold_models(folder: Path) -> list[Path]:
    """The model of each fold, if this is a stored run's folder."""
    if not (folder / RUN_CARD).is_file() or (folder / CARD_NAME).exists():
        return []
    folds = read_versioned_json(folder / RUN_CARD, "fogkit-run", 1).get("folds", ())
    return [folder / f"fold-{fold}" for fold in folds]


def find_model(given: PathLike | None) -> Path:
    """The path given. Where there is no such path, a shipped model's name stands for its folder."""
    path = SHIPPED_MODEL if given is None else Path(given).expanduser()
    shipped = SHIPPED_MODEL.parent / path
    is_name = len(path.parts) == 1 and not path.exists() and (shipped / CARD_NAME).is_file()
    return shipped if is_name else path


def _card_path(path: PathLike | None) -> Path:
    path = find_model(path)
    if not path.exists():
        raise FogkitError(f"{path}: no such model")
    if path.is_file() and path.suffix != ".json":
        raise FogkitError(f"{path}: not a model; give the folder that holds its {CARD_NAME}")
    return path / CARD_NAME if path.is_dir() else path


def read_model(path: PathLike | None) -> tuple[Recipe, dict[str, np.ndarray], dict[str, Any]]:
    """A stored model's recipe, weights and card, without TensorFlow."""
    refuse_blend(path)
    card_path = _card_path(path)
    card = read_versioned_json(card_path, FORMAT, FORMAT_VERSION)
    try:
        for group in map(str.split, _SETTINGS):
            if 0 < len(lacking := set(group) - set(card["settings"])) < len(group):
                raise KeyError(min(lacking))
        recipe = Recipe(**{"mirror_home": False} | card["settings"])
        weights_path = card_path.with_name(card["weights"]["file"])
        checksum = card["weights"]["sha256"]
        card["name"] = str(card["name"])
    except KeyError as error:
        raise FogkitError(f"{card_path}: damaged, it lacks {error}") from error
    except (TypeError, ValueError) as error:
        raise FogkitError(f"{card_path}: damaged ({error})") from error
    return recipe, _read_weights(weights_path, checksum), card


def model_label(model: Predictor) -> str:
    return model.label


def _read_weights(path: Path, checksum: str) -> dict[str, np.ndarray]:
    with blamed_on(path, "read"):
        content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != checksum:
        raise FogkitError(f"{path}: damaged, its checksum is not the one in the model's card")
    try:
        weights = dict(np.load(io.BytesIO(content), allow_pickle=False))
        finite = all(np.isfinite(weight).all() for weight in weights.values())
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise FogkitError(f"{path}: damaged, not an archive of plain arrays") from error
    if not finite:
        raise FogkitError(f"{path}: damaged, some weights are not finite numbers")
    return weights


def _weights_in(folder: Path) -> Path | None:
    try:
        card = read_versioned_json(folder / CARD_NAME, FORMAT, FORMAT_VERSION)
        return (folder / CARD_NAME).with_name(card["weights"]["file"])
    except (KeyError, TypeError, ValueError):
        return None
