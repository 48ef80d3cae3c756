"""`fogkit detect`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from fogkit.words import duration_text, headline, plural

from . import reading as flags
from .reading import flag, say, tell, warn


def detect(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Lower-back recordings, as tables or a device's own files, or folders of them.",
            readable=False,  # an unreadable file must not stop the others
        ),
    ],
    out: Annotated[
        Path, flag("--out", "DIR", "The folder for scores, episodes, reports and summary.csv.")
    ],
    rate: flags.Rate = None,
    columns: flags.Columns = None,
    time: flags.Time = None,
    units: flags.Units = None,
    up: flags.Up = None,
    labels: flags.Labels = None,
    model: flags.Model = None,
    causal: flags.Causal = False,
    scheduler: flags.Scheduler = None,
    tier: flags.Tier = None,
    label_offset: flags.LabelOffset = None,
    trial: flags.Trial = None,
    windows: Annotated[
        Path | None,
        flag("--windows", "FILE", "Also count within these tasks: window, start_s, end_s."),
    ] = None,
    episodes: Annotated[
        str | None,
        flag("--episodes", "FILE|COLUMN", "Count these reviewed episodes instead of the model's."),
    ] = None,
    threshold: flags.Threshold = None,
    min_duration: flags.MinDuration = None,
    merge_gap: flags.MergeGap = None,
    diary: Annotated[
        Path | None,
        flag("--diary", "FILE", "Also count around the doses in this diary's column time."),
    ] = None,
    timezone: Annotated[
        str | None,
        flag("--timezone", "ZONE", "Where it was recorded, such as Europe/Paris, for local hours."),
    ] = None,
    no_scores: Annotated[
        bool, typer.Option("--no-scores", help="Write no scores file, by far the largest.")
    ] = False,
    window_tier: flags.WindowTier = None,
    label_unit: flags.LabelUnit = None,
    rated_tier: flags.RatedTier = None,
    not_rated: flags.NotRated = None,
    rows: flags.Rows = None,
    context: typer.Context = None,  # type: ignore[assignment]
) -> None:
    """Find freezing in your own recordings.

    Each gets its episodes, time frozen and a report. In any file's name, {name} stands for the
    recording's.
    """
    from fogkit.detection.settings import Settings
    from fogkit.reading.options import parse_options
    from fogkit.results.batch import SUMMARY_NAME, run_batch

    options = parse_options(
        rate,
        columns,
        time,
        units,
        up,
        labels,
        trial=trial,
        tier=tier,
        label_offset_s=label_offset,
        window_tier=window_tier,
        label_unit=label_unit,
        rated_tier=rated_tier,
        not_rated=not_rated,
        rows=rows,
    )
    out = out.expanduser()
    settings = Settings(
        threshold=threshold,
        min_duration_s=min_duration,
        merge_gap_s=merge_gap,
        windows=windows,
        episodes=episodes,
        diary=diary,
        timezone=timezone,
    )
    outcomes = run_batch(
        files,
        out,
        options,
        model,
        scheduler,
        causal,
        settings=settings,
        scores=not no_scores,
        command=context.obj if context else None,
        tell=tell,
    )
    n_done = n_failed = 0
    for outcome in outcomes:
        if outcome.error:
            n_failed += 1
            tell(outcome.error)
            continue
        n_done += 1
        say(headline(outcome.summary, outcome.provenance.get("unreviewed_episodes")))
        for line in _figures(outcome.summary, outcome.provenance["by_hour"]):
            say(line)
        for topic in (
            "Rate",
            "Units",
            "Axes",
            "Up",
            "Clock",
            "Labels",
            "Windows",
            "Review",
            "Doses",
        ):
            if topic in outcome.assumptions:
                say(f"  {topic.lower()}: {outcome.assumptions[topic]}")
        for warning in outcome.warnings:
            warn(f"{outcome.path}: {warning}")
    if n_done:
        say(f"Wrote {plural(n_done, 'report')} and {SUMMARY_NAME} to {out}")
    if n_failed and n_failed + n_done > 1:
        tell(f"{n_failed} of {n_failed + n_done} files failed")
    if n_failed:
        raise typer.Exit(1)


def _figures(summary: dict[str, Any], is_long: bool) -> Iterator[str]:
    if summary.get("labelled_s"):
        yield (
            f"  in the {duration_text(summary['labelled_s'])} with labels: "
            f"{summary['comparable_percent_frozen']:.1f}% found frozen, "
            f"{summary['labelled_percent_frozen']:.1f}% labelled frozen"
        )
    if is_long:
        kinds = ("worn", "upright", "walking")
        times = ", ".join(f"{kind} {duration_text(summary[f'{kind}_s'])}" for kind in kinds)
        share = f"; {summary['percent_of_walking']:.1f}% of walking time frozen"
        yield f"  {times}{share if summary['walking_s'] else ''}"
