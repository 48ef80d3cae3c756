// What the buttons and the keys do.
function zoom(factor, shift = 0) {
  const length = view[1] - view[0];
  setView(view[0] + length * (0.5 + shift), length * factor);
  drawChosen();
}

function step(direction) {
  const next = neighbour(direction);
  if (next) choose(next.id);
  else say(`There is no ${direction > 0 ? "next" : "previous"} one in this list.`);
}

// Nothing is changed unseen: the first press only brings the chosen one into view.
function isChosenShown() {
  const item = chosenEpisode() ?? chosen();
  if (!item) return false;
  if (isChartShown() && isInView(item)) return true;
  choose(chosenId);
  revealChart();
  say(`${chosen().kind} ${chosenId} was out of view, so nothing was changed. Here it is.`);
  return false;
}

function decide(decision) {
  if (byId(decision === "rejected" ? "reject" : "accept").disabled || !isChosenShown()) return;
  const item = chosen(), next = neighbour(1);
  const isCounted = !chosenEpisode() && timesWithin([item], counted)[0] > lengthOf(item) - SNAP_S;
  if (!isCounted) decideOn(item, decision);
  choose(next?.id ?? item.id, Boolean(next));
  say(`${item.kind} ${item.id} ${isCounted ? "is counted already" : reviewText(itemOf(item.id))}.`);
}

function add(from, to) {
  const id = to - from >= SHORTEST_S / 2 && addEpisode(milliseconds(from), milliseconds(to));
  if (!id) return say("No episode was added: it would be too short, or lie where there is no signal.");
  byId("filter").value = "all";
  choose(id, view[1] - view[0] > 30 * (to - from));
  say(`Episode ${id} added.`);
}

function showFilter(name) {
  byId("filter").value = name;
  choose(listed()[0]?.id ?? null);
}

// An hour, a task or the like: the table and the next step then start from its first episode.
function showPeriod(start, end) {
  const nEpisodes = counted.filter((episode) => start <= episode.start && episode.start < end).length;
  byId("filter").value = "all";
  sorting = { key: "start", sign: 1 };
  setView((start + end) / 2, end - start);
  choose(null);
  say(nEpisodes ? `${plural(nEpisodes, "episode")} in this time. Next (N) goes to the first.` : "No episode starts in this time.");
}

function goToChart() {
  byId("review").scrollIntoView();
  revealChart();
  canvas.focus({ preventScroll: true });
}

function save(ending, text) {
  download(ending, text);
  const nOpen = counted.filter((episode) => savedDecision(episode) === "unreviewed").length;
  const open = nOpen ? `, ${countText(nOpen)} of them marked as unreviewed` : "";
  say(`Saved ${plural(counted.length, "episode")}${open}. To recount, give the file to --episodes.`);
}

function offerEarlierReview() {
  const earlier = findEarlierReview();
  byId("earlier").hidden = !earlier;
  byId("unknown-review").hidden = !mayHoldUnknownReview();
  if (!earlier) return;
  const nDecided = earlier.episodes.filter(({ decision }) => decision).length;
  const percent = fixed((100 * sum(countedOf(earlier.episodes).map(lengthOf))) / data.durationS, 1, "%");
  byId("earlier-what").textContent = `${plural(nDecided, "decision")}, ${percent} frozen`;
}

function answerEarlierReview(takesIt) {
  const earlier = findEarlierReview();
  if (!earlier) return offerEarlierReview();
  if (!takesIt && !confirm("Stop offering the earlier review on this page?")) return;
  if (takesIt && isEdited() && !confirm("Replace the review on this page with the earlier one? Undo brings it back.")) return;
  answeredAt = earlier.savedAt;
  if (takesIt) commit(earlier.episodes, null);
  else storeReview();
  offerEarlierReview();
  choose(null);
}

function focusField(id) {
  if (byId(id).disabled || !isChosenShown()) return;
  byId(id).focus({ preventScroll: true });
  byId(id).select?.();
}

const ACTIONS = {
  "zoom-in": () => zoom(0.5),
  "zoom-out": () => zoom(2),
  "zoom-all": () => zoom(Infinity),
  previous: () => step(-1),
  next: () => step(1),
  accept: () => decide("accepted"),
  reject: () => decide("rejected"),
  add() {
    const middle = playheadS !== null && !byId("playhead").hidden ? playheadS + 1 : (view[0] + view[1]) / 2;
    if (isChartShown()) add(middle - 1, middle + 1);
    else say("The chart was out of view, so nothing was added.");
  },
  undo: () => choose(undo() ?? chosenId),
  restart() {
    if (!isEdited() || !confirm("Drop all that you changed on this page, and start again?")) return;
    commit(given, null);
    choose(null);
  },
  longest() {
    byId("filter").value = "all";
    choose(counted.reduce((a, b) => (lengthOf(b) > lengthOf(a) ? b : a)).parts[0].id);
    goToChart();
  },
  "show-video": toggleVideo,
  play: () => (isVideoOpen() ? player.toggle() : toggleVideo()),
  replay: () => chosen() && playAround(chosenEpisode() ?? chosen()),
  "frame-back": () => player.step(-1),
  "frame-on": () => player.step(1),
  "save-csv": () => save("csv", intervalsText()),
  "save-elan": () => save("eaf", elanText()),
  "take-earlier": () => answerEarlierReview(true),
  "leave-earlier": () => answerEarlierReview(false),
};
// A double click, or a key that is held down, does these once.
const ONCE = ["accept", "reject", "add", "save-csv", "save-elan"];
const KEYS = {
  "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "zoom-all", p: "previous", n: "next", a: "accept", r: "reject",
  i: "add", u: "undo", v: "play", b: "replay", ",": "frame-back", ".": "frame-on",
};
const FIELD_KEYS = { s: "start", e: "end", t: "type", m: "manifestation" };
// Only while the chart is in view. Otherwise the arrows scroll the page, or a table.
const ARROWS = {
  arrowleft: () => zoom(1, -0.25), arrowright: () => zoom(1, 0.25), arrowup: ACTIONS.previous, arrowdown: ACTIONS.next,
};

document.addEventListener("click", ({ target, detail }) => {
  const button = target.closest("button") ?? target.closest("#episodes tbody tr")?.querySelector("button");
  if (!button || button.closest("#player")) return;
  const { filter, from, to } = button.dataset, isRow = tableBody.contains(button);
  if (detail > 1 && (isRow || ONCE.includes(button.id))) return;
  if (button.id in ACTIONS) {
    ACTIONS[button.id]();
    if (button.closest("#tools") && !isChartShown()) revealChart();
  } else if (isRow) {
    button.focus({ preventScroll: true });
    choose(Number(button.value) || button.value);
    revealChart();
  } else if (button.value in SORT_KEYS) {
    const firstSign = ["duration", "confidence"].includes(button.value) ? -1 : 1;
    sorting = { key: button.value, sign: button.value === sorting.key ? -sorting.sign : firstSign };
    if (!chosen()) setView(0, Infinity); // so that steps start at the top of the table
    refresh();
  } else {
    if (filter) showFilter(filter);
    else showPeriod(Number(from), Number(to));
    goToChart();
  }
});

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase(), { target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
  if (target.matches("input, select")) {
    if (!["enter", "escape"].includes(key)) return;
    event.preventDefault();
    return canvas.focus({ preventScroll: true });
  }
  if (key in ARROWS) {
    const isSideways = ["arrowleft", "arrowright"].includes(key);
    if (!isChartShown() || !(isSideways || target.closest("#review, #list"))) return;
    ARROWS[key]();
  } else if (key in FIELD_KEYS) focusField(FIELD_KEYS[key]);
  else if (key in KEYS) {
    if (!(event.repeat && ONCE.includes(KEYS[key]))) ACTIONS[KEYS[key]]();
    if (!isChartShown()) revealChart();
  } else return;
  event.preventDefault();
});

// The hours are one stop for Tab, and the arrows move among them.
byId("calendar")?.addEventListener("keydown", (event) => {
  const hours = [...event.currentTarget.querySelectorAll("button")];
  const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -24, ArrowDown: 24 }[event.key];
  if (!move) return;
  event.preventDefault();
  const next = hours[clamp(hours.indexOf(event.target) + move, 0, hours.length - 1)];
  for (const hour of hours) hour.tabIndex = hour === next ? 0 : -1;
  next.focus();
});
