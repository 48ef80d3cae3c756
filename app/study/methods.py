"""The statistics that a study used, in words for a paper."""

from fogkit.datasets.cells import printable

from ..words import plural
from .agreement import N_RESAMPLES
from .tables import Tables


def statistics_text(tables: Tables, n_left_out: int, has_windows: bool) -> str:
    recordings, measures = tables.recordings, set(tables.agreement["measure"])
    sentences = [
        f"The analysis covers {plural(len(recordings), 'recording')} of "
        f"{plural(len(tables.patients), 'patient')}"
        + (f"; {n_left_out:,} more could not be analysed." if n_left_out else "."),
        "Where task windows were given, only the time inside them counted." * has_windows,
        "A patient's recordings were combined by summing time frozen and time analysed.",
    ]
    if tables.pairing:
        column, first, second = map(printable, tables.pairing)
        n_patients = int(tables.paired["patients"].iloc[0])
        sentences.append(
            f"The effect of {column} is the mean difference, {second} minus {first}, in the "
            f"{plural(n_patients, 'patient')} recorded in both conditions, with a 95% t interval."
        )
    if measures:
        sentences += [
            "Agreement with the labels was measured over time by sensitivity, specificity and "
            "Cohen's kappa, and over episodes by precision and recall, any overlap counting as a "
            f"match; their 95% intervals come from {N_RESAMPLES:,} resamples of the patients.",
            "Percent time frozen and the number of episodes were compared by ICC(2,1) (Shrout and "
            "Fleiss 1979) and by 95% limits of agreement (Bland and Altman 1986).",
            "The two raters were compared in the same way." * ("raters_kappa" in measures),
        ]
    return " ".join(filter(None, sentences))
