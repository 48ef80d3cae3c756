"""The steps on Kaggle: push, follow, pull and submit. Each says what it is doing."""

import filecmp
import json
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from fogkit.contest.submission_log import LOG_NAME, read_rows, write_entry
from fogkit.contest.submission_models import models_by_source
from fogkit.errors import FogkitError
from fogkit.files import atomic_path, draft_beside, project_root, short_path, write_json, write_text
from fogkit.models.store import CARD_NAME, fold_models, is_blend, read_model
from fogkit.tables.cells import printable

from .client import SITE, Client, Unreachable, Version
from .stage import Staged

POLL_S = 20.0
SUBMISSION_NAME = "submission.csv"
_MAX_FAILED_POLLS = 15
_MAX_DATASET_POLLS = 45
_ENDED = ("complete", "error", "cancel_acknowledged")
_Answer = TypeVar("_Answer")


def local_folder(slug: str) -> Path:
    return project_root() / "outputs" / "kaggle" / slug.removeprefix("fogkit-")


def write_staged(staged: Staged, notebook_folder: Path, bundle_folder: Path) -> tuple[Path, Path]:
    notebook = notebook_folder / f"{staged.slug}.ipynb"
    bundle = bundle_folder / staged.bundle.file_name
    with atomic_path(bundle) as partial:
        partial.write_bytes(staged.bundle.content)
    write_text(notebook, staged.notebook)
    return notebook, bundle


def push(client: Client, staged: Staged) -> Version:
    with tempfile.TemporaryDirectory() as scratch:
        kernel, dataset = Path(scratch, "kernel"), Path(scratch, "dataset")
        write_staged(staged, kernel, dataset)
        write_json(kernel / "kernel-metadata.json", staged.kernel_metadata(client.user))
        write_json(dataset / "dataset-metadata.json", staged.dataset_metadata(client.user))
        ref = f"{client.user}/{staged.bundle.name}"
        if client.dataset_status(ref) in (None, "deleted"):
            _say(f"Uploading the package and weights as the private dataset {ref} ...")
            client.create_dataset(ref, dataset)
        _await_dataset(client, ref)
        version = client.push(staged.slug, kernel)
    _say(f"Pushed version {version.number} of {version.url}")
    return version


def status(client: Client, version: Version, follow: bool) -> str:
    """The state now, or with `follow` the last. A run that failed is an error."""
    said = None
    for state, cause in _poll(lambda: client.status(version), follow):
        if state != said:
            _say(f"{version}: {state.replace('_', ' ')}")
        said = state
        if state in _ENDED and state != "complete":
            raise FogkitError(_failure(client, version, state, cause))
        if state in _ENDED:
            break
    return state


def pull(client: Client, version: Version) -> Path:
    """The folder with the outputs and the log of a run that has ended. It is whole, or absent."""
    folder = local_folder(version.slug) / f"{version.owner}-v{version.number}"
    if (state := client.status(version)[0]) not in _ENDED:
        raise FogkitError(f"{version}: is still {state}; wait with `fogkit kaggle status --follow`")
    with draft_beside(folder) as new:
        client.fetch_outputs(version, new)
        # A notebook that was deleted and pushed anew counts its versions from 1 again.
        if folder.exists() and not _holds_all(folder, new):
            earlier = tempfile.mkdtemp(prefix=f"{folder.name}-earlier-", dir=folder.parent)
            Path(earlier).rmdir()
            _say(f"Kept an earlier, different copy as {short_path(folder.rename(earlier))}")
        if not folder.exists():
            new.rename(folder)
    return folder


def models_in(pulled: Path) -> list[Path]:
    folders = {card.parent for card in pulled.glob(f"outputs/*/models/**/{CARD_NAME}")}
    return sorted(folder for folder in folders if folders.isdisjoint(folder.parents))


def main_model(pulled: Path, notebook: Path) -> Path:
    """The only model that the notebook trained on real data, or the one that bears its name."""
    real = [m for m in models_in(pulled) if not m.is_relative_to(pulled / "outputs" / "simulated")]
    if not real:
        raise FogkitError(f"{notebook.name}: saved no model of real data, so none is submitted")
    first, *others = [model for model in real if model.name == notebook.stem] or real
    if others:
        raise FogkitError(
            f"{notebook.name}: saved several models; "
            "choose one with `fogkit kaggle run --submit --model DIR`"
        )
    return first


def models_to_submit(pulled: Path, notebook: Path) -> list[str]:
    """What a training notebook left, as `write_submission` takes it."""
    main = main_model(pulled, notebook)
    if is_blend(main):
        return [str(main)]
    # Notebook 09 saves the detector under its own name, and what `submit` uses beside it.
    if (blend := main.with_name(f"{main.name}_blend")) in models_in(pulled):
        return [str(blend)]
    card = read_model(main)[2]
    # Notebook 20's is for one source, and the shipped model keeps the other.
    only = f"{card['serves']}=" if card.get("serves") else ""
    # Unless it was fitted on everyone, it stands for the models of all the folds of its run.
    if name := card.get("stands_for_run"):
        if folds := fold_models(main.parents[1] / "runs" / Path(str(name)).name):
            return [f"{only}{fold}" for fold in folds]
        raise FogkitError(f"{main}: the other folds' models, in runs/{name}, were not pulled")
    return [f"{only}{main}"]


def submits_itself(pulled: Path, notebook: Path, trust: bool) -> bool:
    """Whether a training notebook's own submission must do, so that Kaggle trains it again."""
    if not (pulled / SUBMISSION_NAME).is_file():
        return False
    try:
        models_by_source(models_to_submit(pulled, notebook), trust)
    except FogkitError as error:
        _say(f"Its models cannot be submitted by themselves ({error})")
        _say("So the notebook is submitted, and Kaggle trains it again to score it")
        return True
    return False


def submit(client: Client, version: Version, message: str | None, dry_run: bool = False) -> None:
    """Submit a finished version once, wait for its score, and keep the log up to date."""
    log = project_root() / "submissions" / LOG_NAME
    if status(client, version, follow=not dry_run) != "complete":
        raise FogkitError(f"{version}: has not finished, so it cannot be submitted yet")
    entry = _entry(pull(client, version), version)
    same = [
        row
        for row in read_log(log)
        if row.get("kaggle_status") in ("pending", "complete")
        and all(row.get(column) == entry.get(column, "") for column in ("kaggle_version", "model"))
        and row.get("kaggle_submission", "").isdecimal()
    ]
    message = message or f"fogkit {entry.get('model', '')}".strip()
    if same:
        entry = dict(same[-1])
        _say(f"{version} is already submission {entry['kaggle_submission']}, and is not sent again")
    elif dry_run:
        _say(f"Would submit {SUBMISSION_NAME} of {version}, described as {message!r}")
    else:
        number = client.submit(version, SUBMISSION_NAME, message)
        _say(f"Submitted {version} as submission {number}; Kaggle reruns it on the hidden series")
        entry |= {"kaggle_submission": str(number), "kaggle_status": "pending"}
        write_entry(log, entry | {"public_score": "", "private_score": ""})
    if not dry_run:
        _await_score(client, log, entry["kaggle_submission"])


def read_log(path: Path) -> list[dict[str, str]]:
    header, *rows = read_rows(path)
    return [dict(zip(header, row + [""] * len(header), strict=False)) for row in rows]


def _await_dataset(client: Client, ref: str) -> None:
    """A notebook that is pushed sooner starts without it."""
    for n_polls, state in enumerate(_poll(lambda: client.dataset_status(ref)), 1):
        if state == "ready":
            return
        if state == "failed":
            raise FogkitError(
                f"{ref}: Kaggle failed to take it in; delete {SITE}/datasets/{ref} and push again"
            )
        if n_polls == _MAX_DATASET_POLLS:
            raise FogkitError(f"{ref}: Kaggle is still preparing it; push again later")


def _await_score(client: Client, log: Path, number: str) -> None:
    answers = _poll(lambda: client.score(int(number)))
    state, public, private, cause = next(answer for answer in answers if answer[0] != "pending")
    scores = {"kaggle_status": state, "public_score": public, "private_score": private}
    write_entry(log, {"kaggle_submission": number} | scores)
    if state != "complete":
        raise FogkitError(f"submission {number}: Kaggle could not score it: {cause or 'no cause'}")
    _say(f"Public score {public or 'none'}, private {private or 'none'}; see {short_path(log)}")


def _entry(pulled: Path, version: Version) -> dict[str, str]:
    """On Kaggle, the inference notebook leaves its own line of the log beside its submission."""
    if not (pulled / SUBMISSION_NAME).is_file():
        raise FogkitError(
            f"{version}: wrote no {SUBMISSION_NAME}; notebook 10 is the one to submit"
        )
    rows = read_log(pulled / LOG_NAME)
    return (rows[-1] if rows else {"file": SUBMISSION_NAME}) | {"kaggle_version": str(version)}


def _poll(ask: Callable[[], _Answer], repeat: bool = True) -> Iterator[_Answer]:
    """Hours of waiting must outlast a few minutes without a connection."""
    n_failed = 0
    while True:
        try:
            answer, n_failed = ask(), 0
        except Unreachable:
            n_failed += 1
            if n_failed == _MAX_FAILED_POLLS or not repeat:
                raise
        else:
            yield answer
            if not repeat:
                return
        time.sleep(POLL_S)


def _failure(client: Client, version: Version, state: str, cause: str) -> str:
    text = f"{version}: the run {'failed' if state == 'error' else 'was cancelled'}"
    try:
        log = pull(client, version) / f"{version.slug}.log"
        written = "".join(part["data"] for part in json.loads(log.read_bytes()))
    except (ValueError, OSError, KeyError, TypeError):
        written = ""
    raised = re.findall(r"^[\w.]*Error: .*", re.sub(r"\x1b\[[\d;]*m", "", written), re.MULTILINE)
    cause = printable(raised[-1]) if raised else cause
    where = short_path(log) if written else version.url
    return f"{text} ({cause}); see {where}" if cause else f"{text}; see {where}"


def _holds_all(folder: Path, new: Path) -> bool:
    names = [path.relative_to(new) for path in new.rglob("*") if path.is_file()]
    return not any(filecmp.cmpfiles(folder, new, names, shallow=False)[1:])


def _say(text: str) -> None:
    print(text, flush=True)
