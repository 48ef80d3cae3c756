"""A study's statistics in words, for its methods paragraph."""

from collections.abc import Iterator

from fogkit.tables.cells import printable
from fogkit.words import plural

from .agreement import N_RESAMPLES
from .doubts import fitted_text
from .paired import rows_of
from .result import StudyTables


def statistics_text(study: StudyTables, has_windows: bool, sampling: str = "") -> str:
    """`sampling` says how clips were drawn and rated."""
    n_left_out = len(study.left_out)
    sentences = [
        f"The analysis covers {plural(len(study.recordings), 'recording')} of "
        f"{plural(len(study.patients), 'patient')}"
        + (f"; {n_left_out:,} more could not be analysed." if n_left_out else ".")
    ]
    if has_windows:
        sentences.append("Where task windows were given, only the time inside them counted.")
    sentences.append(
        "A patient's recordings were combined by summing time frozen and time analysed."
    )
    if study.at_home and not study.is_rated:
        sentences.append("The main outcome was time frozen as a share of walking time.")
    sentences += [sampling, *_paired(study), *_reliability(study), *_agreement(study)]
    return " ".join(filter(None, [*sentences, fitted_text(study.recordings)]))


def _paired(study: StudyTables) -> Iterator[str]:
    pairs = study.pairs[study.pairs["measure"] == study.main_measure]
    counts = {p: n for p in study.pairings if (n := len(rows_of(pairs, p)))}
    if len(counts) == 1:
        [((column, first, second), n_patients)] = counts.items()
        interval = ", with a 95% t interval" if n_patients > 1 else ""
        yield printable(
            f"The effect of {column} is the mean difference, {second} minus {first}, in the "
            f"{plural(n_patients, 'patient')} recorded in both conditions{interval}."
        )
    elif counts:
        pairs = (f"{p.column} {p.second} minus {p.first}, n = {n}" for p, n in counts.items())
        yield printable(
            "Each effect is the mean difference in the patients recorded in both conditions, with "
            f"a 95% t interval ({'; '.join(pairs)})."
        )
    if any(n_patients > 1 for n_patients in counts.values()):
        yield (
            "Differences were tested by the paired t test and by the Wilcoxon signed-rank test "
            "(without zero differences), both two-sided and not corrected for multiple comparisons."
        )


def _reliability(study: StudyTables) -> Iterator[str]:
    if study.reliability is not None and study.reliability["value"].notna().any():
        yield printable(
            f"Test-retest reliability over {study.repeat} is the ICC(2,1) of the patients with "
            "every repeat. The standard error of measurement (SEM) is the standard deviation "
            "within patients, and the smallest detectable change is 1.96 × √2 × SEM."
        )


def _agreement(study: StudyTables) -> Iterator[str]:
    measures = set(study.agreement.loc[study.agreement["level"] == "patient", "measure"])
    if not measures:
        return
    yield (
        "Agreement with the labels was measured over time by sensitivity, specificity and Cohen's "
        "kappa, for the score by the area under the ROC curve and average precision, and over "
        "episodes by precision, recall (also by length) and false alarms an hour, any overlap "
        f"counting as a match; their 95% intervals come from {N_RESAMPLES:,} resamples of the "
        "patients."
    )
    yield (
        "Percent time frozen and the number of episodes were compared by ICC(2,1) (Shrout and "
        "Fleiss 1979) and by 95% limits of agreement (Bland and Altman 1986), each limit with its "
        "exact interval (Carkeet 2015)."
    )
    if "raters_kappa" in measures:
        yield (
            "The two raters were compared on the time that both rated, by positive and negative "
            "agreement, kappa, ICC and limits of agreement."
        )
