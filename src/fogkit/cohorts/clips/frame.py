"""The sampling frame: the time that a study counts, in parts, and the clips drawn from it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from fogkit.cohorts.studies.conditions import WINDOW, one_spelling, value_key
from fogkit.periods import inside, overlap, period_table, periods_of, pieces, shared, union

from .sampling import cut, draw, rest_apart, stratify
from .sources import Source, short_key

_JITTER_S = 0.05  # a shorter hole in the labels comes from the sensor's clock
_DRAWN = (
    "source", "start_s", "end_s", "windows", "stands_for_s", "stratum", "strata", "rest", "pool",
)  # fmt: skip


def draw_clips(
    sources: Sequence[Source],
    by: Sequence[str],
    counts: Mapping[str, int],
    length_s: float,
    seed: int,
) -> pd.DataFrame:
    """`counts[patient]` clips for each condition of theirs, in order of recording and time."""
    tables = []
    for key, pool in pools_of(sources, parts_of(sources), by):
        if len(candidates := candidates_of(sources, pool, length_s)):
            count = counts[sources[pool["source"].iloc[0]].trial.about["patient"]]
            tables.append(_drawn_from(sources, candidates, count, seed).assign(pool=key))
    if not tables:
        return pd.DataFrame(columns=_DRAWN)
    return pd.concat(tables)[list(_DRAWN)].sort_values(["source", "start_s"], ignore_index=True)


def parts_of(sources: Sequence[Source]) -> pd.DataFrame:
    """The counted time, cut wherever a window, a rest or the labelled time begins or ends.

    The columns are source (its index), start_s, end_s, length_s, windows (their names), rest,
    labelled and frozen_s (by the labels). The order of the sheet's rows does not matter.
    """
    order = sorted(range(len(sources)), key=lambda i: _place_in_order(sources[i]))
    windows = [source.trial.windows for source in sources]
    names = [name for table in windows if table is not None for name in table[WINDOW]]
    spelling = one_spelling(WINDOW, names)[0]
    tables = [_parts(sources[index], spelling).assign(source=index) for index in order]
    return pd.concat(tables, ignore_index=True)


def pools_of(
    sources: Sequence[Source], parts: pd.DataFrame, by: Sequence[str]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each patient's parts in each condition, with a key that changes if that time does."""

    def condition(index: int, windows: tuple[str, ...]) -> str:
        about = {WINDOW: " + ".join(windows), **sources[index].trial.about}
        return repr([value_key(about[name]) for name in ("patient", *by)])

    conditions = list(map(condition, parts["source"], parts["windows"]))
    for _, pool in parts.groupby(np.array(conditions), sort=False):
        counted = [
            (sources[index].checksum, union(periods_of(rows)).round(2).tolist())
            for index, rows in pool.groupby("source")
        ]
        yield short_key("p", sorted(counted)), pool


def candidates_of(sources: Sequence[Source], pool: pd.DataFrame, length_s: float) -> pd.DataFrame:
    """Every clip that could be drawn from a pool's unlabelled time, with its mean freeze score."""
    tables = []
    for index, parts in pool[~pool["labelled"]].groupby("source", sort=False):
        periods, rows = cut(periods_of(parts), length_s)
        lengths_s, steps = periods[:, 1] - periods[:, 0], sources[index].steps
        sums = sums_over(periods, steps.periods, steps.scores)
        table = parts.iloc[rows][["source", "windows", "rest"]].reset_index(drop=True)
        # Rounded, so that another machine's last digits seldom change the order.
        scores = (sums / lengths_s).clip(0, 1).round(4)
        tables.append(table.join(period_table(periods)).assign(length_s=lengths_s, score=scores))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _drawn_from(
    sources: Sequence[Source], candidates: pd.DataFrame, count: int, seed: int
) -> pd.DataFrame:
    """The candidates that are drawn, in the order of their strata."""
    lengths_s = candidates["length_s"].to_numpy()
    is_rest = rest_apart(lengths_s, candidates["rest"].to_numpy())
    strata = stratify(lengths_s, candidates["score"].to_numpy(), count, is_rest)
    places = zip(candidates["source"], candidates["start_s"], strict=True)
    lots = np.array([_lot(seed, sources[index].checksum, start_s) for index, start_s in places])
    chosen = draw(strata, lengths_s, lots)
    return candidates.iloc[chosen].assign(
        rest=is_rest[chosen],
        stands_for_s=[lengths_s[clips].sum().round(3) for clips in strata],
        stratum=np.arange(len(strata)) + 1,
        strata=len(strata),
    )


def sums_over(periods: np.ndarray, steps: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each period, the sum of the steps' values times their seconds in it."""
    parts, rows = pieces(periods, steps)
    of_step = np.searchsorted(steps[:, 1], parts.mean(axis=1))
    return np.bincount(rows, values[of_step] * (parts[:, 1] - parts[:, 0]), len(periods))


def _lot(seed: int, checksum: str, start_s: float) -> float:
    """A clip's own random number, which no other recording and no version of NumPy changes."""
    digest = hashlib.sha256(f"{seed} {checksum} {start_s:.3f}".encode()).digest()
    return int.from_bytes(digest[:6]) / 2**48


def _place_in_order(source: Source) -> tuple[str, float, str]:
    return source.trial.about["file"], source.trial.counted()[0, 0], source.trial.about["recording"]


def _parts(source: Source, spelling: Mapping[str, str]) -> pd.DataFrame:
    trial, counted, nothing = source.trial, source.trial.counted(), np.zeros((0, 2))
    freezes, judged = nothing, nothing
    if trial.labels and len(trial.labels.judged):
        freezes = shared(trial.labels.freezes, trial.labels.judged)
        ends = counted.reshape(-1, 1).repeat(2, axis=1)  # holes beside these are jitter too
        judged = union(trial.labels.judged, ends, gap_s=_JITTER_S)
        judged = judged[overlap(judged, trial.labels.judged) > 0]
    windows = {}
    if trial.windows is not None:
        by_name = trial.windows.groupby(trial.windows[WINDOW].map(spelling))
        windows = {name: union(periods_of(rows)) for name, rows in by_name}
    edges = np.unique(np.concatenate([counted, judged, source.rest, *windows.values()]))
    periods = shared(np.column_stack([edges[:-1], edges[1:]]), counted)
    middles_s = periods.mean(axis=1)
    is_in = {name: inside(middles_s, within) for name, within in windows.items()}
    return period_table(periods).assign(
        length_s=periods[:, 1] - periods[:, 0],
        windows=[tuple(name for name in is_in if is_in[name][row]) for row in range(len(periods))],
        rest=inside(middles_s, source.rest),
        labelled=inside(middles_s, judged),
        frozen_s=overlap(periods, freezes),
    )
