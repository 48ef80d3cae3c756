// The figures that follow the review, counted as the command counts them.
const known = periodsOf(data.known ?? []);
const [uprightRuns, walkingRuns] = [data.upright, data.walking].map((runs) => periodsOf(runs ?? []));

function matchOf(item) {
  if (item.kind === "Label") return counted.some((episode) => overlaps(episode, item)) ? "found" : "missed";
  if (labelled.some((label) => overlaps(label, item))) return "labelled";
  if (!known.some((stretch) => overlaps(stretch, item))) return "not labelled";
  return isEpisode(item) ? "false alarm" : "no freeze";
}

const frozenWithin = (periods) => sum(timesWithin(counted, periods));
const nReaching = (periods, others) => timesWithin(periods, others).filter((timeS) => timeS > SLACK_S).length;

// A freeze takes no steps, but it is time spent trying to walk.
function walkingFigures() {
  const frozenS = frozenWithin(uprightRuns);
  const walkingS = sum(walkingRuns.map(lengthOf)) + frozenS - frozenWithin(walkingRuns);
  return { walking: durationText(walkingS), "of-walking": fixed((100 * frozenS) / walkingS, 1, "%") };
}

function labelFigures() {
  const [knownS, labelledS] = [known, labelled].map((periods) => sum(periods.map(lengthOf)));
  const nFound = nReaching(labelled, counted), nMatched = nReaching(counted, labelled), nKnown = nReaching(counted, known);
  return {
    "found-percent": fixed((100 * frozenWithin(known)) / knownS, 1, "%"),
    f1: fixed((2 * frozenWithin(labelled)) / (frozenWithin(known) + labelledS), 2),
    "n-found": countText(nFound),
    "n-missed": countText(labelled.length - nFound),
    "n-episodes": plural(counted.length, "episode"),
    "n-matched": countText(nMatched),
    "n-false": plural(nKnown - nMatched, "false alarm"),
    "false-rate": fixed(((nKnown - nMatched) * 3600) / knownS, 1),
    "n-outside": counted.length > nKnown ? `, and ${countText(counted.length - nKnown)} in time without labels` : "",
  };
}

// By the id of the element that shows each.
function figures() {
  const lengthsS = counted.map(lengthOf);
  return {
    percent: fixed((100 * sum(lengthsS)) / data.durationS, 1, "%"),
    count: countText(counted.length),
    longest: counted.length ? durationText(lengthsS.reduce((a, b) => Math.max(a, b))) : "–",
    ...(data.walking && walkingFigures()),
    ...(data.labelled && labelFigures()),
  };
}

const givenFigures = Object.fromEntries([...Object.keys(figures()), "unchecked-what"].map((id) => [id, byId(id).textContent]));
const isGivenChecked = byId("unchecked").hidden;

function showTotals() {
  const edited = isEdited(), nOpen = counted.filter(({ decision }) => !decision).length;
  const shown = { ...givenFigures, ...(edited && figures()) };
  if (edited) shown["unchecked-what"] = `${countText(nOpen)} of the ${plural(counted.length, "episode")} in this total`;
  for (const [id, text] of Object.entries(shown)) byId(id).textContent = text;
  byId("unchecked").hidden = isGivenChecked || (edited && !nOpen);
  byId("longest").disabled = !counted.length;
  byId("progress").value = `Frozen: ${shown.percent}. Episodes: ${shown.count}. To review: ${countText(nOpen)}.`;
  document.body.classList.toggle("edited", edited);
  byId("joins").textContent = joinsText();
  byId("unkept").hidden = canStore;
}
