"""How some recordings were analysed, in words for a paper, from their entries in run.json."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from fogkit.detection.activity import GATE_WORDS
from fogkit.words import plural

Provenance = Mapping[str, Any]


def methods_text(recordings: Sequence[Provenance]) -> str:
    """A paragraph for a paper. It says only what was done to these recordings."""
    if not recordings:
        return ""
    rate = _range(round(recording["rate_hz"]) for recording in recordings)
    versions = " and ".join(sorted({recording["version"] for recording in recordings}))
    if all(one.get("episodes_from_labels") and not one["labelled"] for one in recordings):
        sentences = [
            f"The episodes of freezing of gait were those labelled in recordings sampled at {rate} "
            f"Hz, and were counted with fogkit {versions}."
        ]
    else:
        sentences = [
            f"Freezing of gait was detected in lower-back acceleration, sampled at {rate} Hz, with "
            f"fogkit {versions}.",
            *_for_each(recordings, _kind_of_model, _model_words),
            *_for_each(recordings, _kind_of_rule, _rule_words),
            *_counted_words(recordings),
        ]
    sentences.append(
        "Percent time frozen is the summed duration of the episodes over the time analysed, which "
        "leaves out gaps in the signal."
    )
    if any(recording["labelled"] for recording in recordings):
        sentences.append("Comparisons with labels cover only the time that was labelled.")
    if any(recording["by_hour"] for recording in recordings):
        sentences.append(
            "Wear, upright posture and walking were estimated for each second from the same "
            "signal; walking time includes freezing while upright."
        )
    return " ".join(sentences)


def _for_each(
    recordings: Sequence[Provenance],
    kind_of: Callable[[Provenance], Hashable],
    words_of: Callable[[Sequence[Provenance]], str],
) -> list[str]:
    """A sentence for each way in which recordings were treated."""
    groups = defaultdict[Hashable, list[Provenance]](list)
    for recording in recordings:
        groups[kind_of(recording)].append(recording)
    if len(groups) == 1:
        words = words_of(recordings)
        return [f"{words[0].upper()}{words[1:]}."]
    return [
        f"In {len(group)} of {plural(len(recordings), 'recording')}, {words_of(group)}."
        for group in groups.values()
    ]


def _kind_of_model(recording: Provenance) -> Hashable:
    """Calibrated copies of a network are alike, and so are networks fine-tuned from one."""
    model = recording["model"]
    network = ("tuned", model["started_from"]) if model.get("fine_tuned") else model["sha256"]
    return network, model["causal"], model["gate"]


def _model_words(recordings: Sequence[Provenance]) -> str:
    model = recordings[0]["model"]
    n_networks = len({recording["model"]["sha256"] for recording in recordings})
    name = model["name"]
    if model.get("started_from") and not model.get("fine_tuned"):
        name = model["started_from"].rpartition("@")[0] or name  # a calibration's own network
    about = f"model '{name}'"
    if model["sha256"]:
        about += f", SHA-256 {model['sha256'][:12]}"
    words = f"a neural network ({about})"
    if n_networks > 1:
        words = f"one of {n_networks} neural networks (listed in run.json)"
    if model.get("fine_tuned") and model["started_from"]:
        words += f", fine-tuned from '{model['started_from']}' on the user's labelled recordings,"
    elif model.get("fine_tuned"):
        words += ", trained on the user's labelled recordings,"
    elif model["trained_on"]:
        words += f", trained on {model['trained_on']},"
    words += " gave each sample a freeze score from 0 to 1"
    if model["causal"]:
        words += ", looking at most 0.5 s ahead"
    if model["gate"]:
        words += f"; freezing was counted {GATE_WORDS}"
    return words


def _is_calibrated(recording: Provenance) -> bool:
    """Not if --threshold replaced the calibrated one."""
    return recording["model"].get("calibrated_threshold") == recording["rule"]["threshold"]


def _kind_of_rule(recording: Provenance) -> Hashable:
    rule = recording["rule"]
    threshold = "calibrated" if _is_calibrated(recording) else rule["threshold"]
    return threshold, rule["min_duration_s"], rule["merge_gap_s"]


def _rule_words(recordings: Sequence[Provenance]) -> str:
    rule = recordings[0]["rule"]
    thresholds = _range(recording["rule"]["threshold"] for recording in recordings)
    calibrations = {
        (model["name"], model["calibrated_threshold"], model["calibrated_on_s"])
        for model in (recording["model"] for recording in recordings if _is_calibrated(recording))
    }
    minutes = [round(known_s / 60, 1) for _, _, known_s in calibrations]
    level = f"of {thresholds} or more" if len(calibrations) < 2 else "at or above threshold"
    words = f"an episode was a run of scores {level}"
    if rule["min_duration_s"]:
        words += f" that lasted at least {rule['min_duration_s']:g} s"
    if rule["merge_gap_s"]:
        words += f", after runs up to {rule['merge_gap_s']:g} s apart had been joined"
    if len(calibrations) == 1:
        words += f"; the threshold was calibrated on {_range(minutes)} min of labelled recordings"
    elif calibrations:
        words += (
            f"; {len(calibrations)} thresholds ({thresholds}) were calibrated, each on "
            f"{_range(minutes)} min of labelled recordings"
        )
    return words


def _range(values: Iterable[float]) -> str:
    low, *others = sorted(set(values))
    return f"{low:g} to {others[-1]:g}" if others else f"{low:g}"


def _counted_words(recordings: Sequence[Provenance]) -> Iterator[str]:
    others = [one for one in recordings if not one.get("episodes_from_labels")]
    if others:
        yield _review_words(others)
    if n_labelled := len(recordings) - len(others):
        where = f"In {plural(n_labelled, 'further recording')}, the" if others else "The"
        yield f"{where} labelled freezes were counted instead of the detected ones."


def _review_words(recordings: Sequence[Provenance]) -> str:
    n_reviewed, n_recordings = sum(one["reviewed"] for one in recordings), len(recordings)
    if n_reviewed == 0:
        return "The episodes were counted as detected, without review."
    where = "" if n_reviewed == n_recordings else f" in {n_reviewed} of {n_recordings} recordings"
    if n_open := sum(one.get("unreviewed_episodes") or 0 for one in recordings):
        return (
            f"The episodes were then partly reviewed{where}: the count includes "
            f"{plural(n_open, 'episode')} that the review left undecided."
        )
    return f"The episodes were then reviewed{where}, and the reviewed ones were counted."
