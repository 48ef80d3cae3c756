// One clip after another: the buttons, the keys and the pointer.
const element = (id) => document.getElementById(id);
const LEAST_DRAG_S = 0.1, MOST_UNFILMED_S = 0.5;
let current = clips[0];
let dragged = null; // from and to, while the pointer is down
let isSaved = true;

const paths = [...new Set(clips.map((clip) => clip.video))];
const player = videoPlayer(element("player"), { paths, onChange: drawClip });

function drawClip() {
  const time = player.timeS(), inProgress = dragged ? [[Math.min(...dragged), Math.max(...dragged)]] : [];
  drawSignal(current, [...(ratings.get(current) ?? []), ...inProgress], time);
  element("player").classList.toggle("within", current.startS <= time && time < current.endS);
  element("unfilmed").hidden = !player.isShowing() || isFilmed(current);
}

// The player itself speaks up only if the video lacks the seconds around the clip too.
function isFilmed(clip) {
  const [firstS, lastS] = player.filmedS();
  const filmedS = Math.min(lastS, clip.endS) - Math.max(firstS, clip.startS);
  return filmedS > 0 && clip.endS - clip.startS - filmedS <= MOST_UNFILMED_S;
}

function verdictOf(clip) {
  if (!ratings.has(clip)) return "Not rated";
  const frozenS = ratings.get(clip).reduce((sum, [start, end]) => sum + end - start, 0);
  return frozenS ? `Frozen for ${frozenS.toFixed(1)} of ${(clip.endS - clip.startS).toFixed(1)} s` : "No freeze";
}

function tell(text) {
  element("told").textContent = text;
  element("told").hidden = !text;
}

function refresh() {
  const left = clips.length - ratings.size;
  element("left").textContent = `${left} of ${clips.length} left`;
  element("which").textContent = `Clip ${clips.indexOf(current) + 1}, ${current.name}`;
  element("verdict").textContent = verdictOf(current);
  element("undo").disabled = !undoStack.length;
  element("unkept").hidden = isKept;
  tell(left ? "" : "Every clip is rated. Press Save to write ratings.csv.");
  drawClip();
}

function show(clip) {
  current = clip;
  player.open(clip.video, clip.offsetS);
  player.play(...spanOf(clip));
  refresh();
}

// The next clip that is not rated, or simply the next once all are.
function next() {
  const after = clips.indexOf(current) + 1, order = [...clips.slice(after), ...clips.slice(0, after)];
  show(order.find((clip) => !ratings.has(clip)) ?? order[0]);
}

const firstUnrated = () => clips.find((clip) => !ratings.has(clip)) ?? clips[0];

function rate(freezes) {
  change([[current, freezes]]);
  isSaved = false;
  refresh();
}

function rateAndGoOn(freezes) {
  rate(freezes);
  if (ratings.size < clips.length) next();
}

// Marks that all fall outside the clip do not rate it as free.
function mark(freezes) {
  if (tidied(current, freezes).length) rate(freezes);
}

// Until its other edge is marked, a freeze reaches the clip's end or start. An edge inside a
// marked freeze moves that freeze's.
function markEdge(isStart) {
  const time = player.timeS(), freezes = ratings.get(current) ?? [];
  const marked = freezes.find(([start, end]) => start <= time && time <= end);
  const last = freezes.findLast(([, end]) => end < time);
  const following = freezes.find(([start]) => start > time);
  const moved = marked ?? (isStart ? following : last);
  const [start, end] = moved ?? [current.startS, current.endS];
  mark([...freezes.filter((freeze) => freeze !== moved), isStart ? [time, end] : [start, time]]);
}

function save() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([ratingsText()], { type: "text/csv" }));
  link.download = "ratings.csv";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  isSaved = true;
}

const actions = {
  none: () => rateAndGoOn([]),
  all: () => rateAndGoOn([[current.startS, current.endS]]),
  starts: () => markEdge(true),
  ends: () => markEdge(false),
  next,
  back: () => show(clips.at(clips.indexOf(current) - 1)),
  replay: () => show(current),
  pause: player.toggle,
  clear: () => rate(undefined),
  undo: () => show(undoChange() ?? current),
  save,
  load: () => element("saved").click(),
  restart() {
    if (!confirm("Forget all the ratings that this browser keeps for these clips?")) return;
    change(clips.map((clip) => [clip, undefined]));
    show(clips[0]);
  },
};
const KEYS = {
  n: "none", a: "all", s: "starts", e: "ends", enter: "next",
  b: "back", r: "replay", " ": "pause", c: "clear", u: "undo",
};

function onKey(event) {
  const key = event.key.toLowerCase(), frames = { arrowleft: -1, arrowright: 1 }[key];
  const isForFocused = event.target.matches("select") || (event.target.matches("button, summary") && ["enter", " "].includes(key));
  if (event.ctrlKey || event.metaKey || event.altKey || isForFocused || !(frames || key in KEYS)) return;
  event.preventDefault();
  if (frames) player.step(event.shiftKey ? 10 * frames : frames);
  else if (!event.repeat) actions[KEYS[key]](); // a key held down must not rate unseen clips
}

function begin() {
  readRatings();
  element("work").hidden = false;
  for (const [id, action] of Object.entries(actions)) element(id).onclick = action;
  document.onkeydown = onKey;
  // After a click, Enter and Space mean what the page says, not that button again.
  document.onclick = (event) => event.detail && event.target.closest("button, summary")?.blur();
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    dragged = [timeAt(current, event), timeAt(current, event)];
    player.seek(dragged[0]);
  };
  canvas.onpointermove = (event) => dragged && player.seek((dragged[1] = timeAt(current, event)));
  canvas.onpointercancel = () => (dragged = null);
  canvas.onpointerup = () => {
    const [from, to] = dragged?.sort((a, b) => a - b) ?? [];
    dragged = null;
    if (to - from >= LEAST_DRAG_S) mark([...(ratings.get(current) ?? []), [from, to]]);
    drawClip();
  };
  element("saved").onchange = async ({ target }) => {
    const count = takeRatings(await target.files[0].text());
    target.value = "";
    show(firstUnrated());
    tell(count === null ? "That is not a file as Save writes it." : `Loaded the ratings of ${count} of these clips.`);
  };
  window.onstorage = () => {
    readRatings(); // another tab has rated
    refresh();
  };
  window.onresize = drawClip;
  window.onbeforeunload = (event) => void (isKept || isSaved || event.preventDefault());
  show(firstUnrated());
}

if (clips.length) begin();
else {
  element("save").hidden = true;
  tell("There is nothing to rate: all the time that counts has labels.");
}
