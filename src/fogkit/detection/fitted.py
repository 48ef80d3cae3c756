"""What the card of a calibrated or fine-tuned model says about its fitting."""

from collections.abc import Mapping
from typing import Any

from fogkit.models.inputs import is_mirrored
from fogkit.reading import TimedRecording
from fogkit.reading.options import Options
from fogkit.recipe import Recipe


def calibration_of(card: Mapping[str, Any]) -> Mapping[str, Any]:
    """Empty for a model whose threshold was not calibrated."""
    calibration = card.get("calibration")
    return calibration if isinstance(calibration, dict) else {}


def is_fine_tuned(card: Mapping[str, Any]) -> bool:
    return "advice" in card  # only `train` gives any


def mirror_warnings(recording: TimedRecording, recipe: Recipe, options: Options) -> list[str]:
    """Detection takes the axes as they come, also where training turned AccAP round."""
    source = recording.path.absolute().parent.name if recording.path else recording.source
    if options.columns or not is_mirrored(source, recipe):
        return []
    remedy = "Give --columns AccV,AccML,-AccAP" if recording.path else "Use the model's `predict`"
    return [
        f"This seems to be one of the contest's {source} series, whose AccAP this model expects "
        f"the other way round. {remedy}, which turns it."
    ]


def model_warnings(card: Mapping[str, Any]) -> list[str]:
    """The doubts that `calibrate` or `train` had about the model that they made."""
    warnings = []
    if (advice := card.get("advice", "tuned")) != "tuned":
        warnings.append(f"On patients held out, the {advice} model was the better choice.")
    for doubts in (card.get("doubts"), calibration_of(card).get("doubts")):
        if isinstance(doubts, list):
            warnings += map(str, doubts)
    return warnings
