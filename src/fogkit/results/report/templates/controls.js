// What the mouse, the keys and the buttons do.
const GRIP_PX = 7;
let drag = null;

function zoom(factor, shift = 0) {
  const length = view[1] - view[0];
  setView(view[0] + length * (0.5 + shift), length * factor);
  draw(chosen());
}

function step(direction) {
  const next = neighbour(direction);
  if (next) choose(next.id);
}

function decide(decision) {
  const item = chosen();
  if (!item || (item.isLabel && decision === "rejected")) return;
  const next = neighbour(1);
  if (item.isLabel) addEpisode(item.start, item.end);
  else edit(item.id, { decision });
  choose(next?.id ?? item.id, Boolean(next));
}

function change(fields) {
  edit(chosenId, { ...fields, decision: "accepted" });
  refresh();
}

function add(from, to) {
  const id = addEpisode(from, to);
  if (id && !["all", "open"].includes(byId("filter").value)) byId("filter").value = "all";
  choose(id ?? chosenId, false);
  return id;
}

function showFilter(name) {
  byId("filter").value = name;
  choose(listed()[0]?.id ?? null);
}

function goToChart() {
  byId("review").scrollIntoView();
  canvas.focus({ preventScroll: true });
}

const ACTIONS = {
  "zoom-in": () => zoom(0.5),
  "zoom-out": () => zoom(2),
  "zoom-all": () => zoom(Infinity),
  earlier: () => zoom(1, -0.25),
  later: () => zoom(1, 0.25),
  previous: () => step(-1),
  next: () => step(1),
  accept: () => decide("accepted"),
  reject: () => decide("rejected"),
  add() {
    const middle = (view[0] + view[1]) / 2;
    if (add(middle - 1, middle + 1) && view[1] - view[0] > 60) choose(chosenId);
  },
  undo: () => choose(undo() ?? chosenId),
  restart() {
    commit({}, null);
    choose(null);
  },
  longest() {
    const kept = episodes.filter(({ decision }) => decision !== "rejected");
    byId("filter").value = "all";
    choose(kept.reduce((a, b) => (b.end - b.start > a.end - a.start ? b : a)).id);
    goToChart();
  },
  "save-csv": () => download("csv", intervalsText()),
  "save-elan": () => download("eaf", elanText()),
};
const KEYS = {
  "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "zoom-all", arrowleft: "earlier", arrowright: "later",
  p: "previous", n: "next", a: "accept", r: "reject", i: "add", u: "undo",
};

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button") ?? target.closest("#episodes tbody tr")?.querySelector("button");
  if (!button) return;
  const { filter, from, to } = button.dataset;
  if (button.id in ACTIONS) ACTIONS[button.id]();
  else if (tableBody.contains(button)) {
    button.focus({ preventScroll: true });
    choose(Number(button.value) || button.value);
  } else if (button.value in SORT_KEYS) {
    const firstSign = ["duration", "confidence"].includes(button.value) ? -1 : 1;
    sorting = { key: button.value, sign: button.value === sorting.key ? -sorting.sign : firstSign };
    refresh();
  } else {
    if (filter) showFilter(filter);
    else setView((Number(from) + Number(to)) / 2, to - from);
    draw(chosen());
    goToChart();
  }
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.toLowerCase(), { target } = event;
  if (target.matches("input, select") && ["enter", "escape"].includes(key)) return canvas.focus({ preventScroll: true });
  if (target.matches("input") || (target.matches("select") && key.startsWith("arrow"))) return;
  // Elsewhere, up and down scroll the page.
  const steps = byId("review").contains(target) ? { arrowup: "previous", arrowdown: "next" } : {};
  const action = ACTIONS[KEYS[key] ?? steps[key]], edge = { s: "start", e: "end" }[key];
  if (!action && !edge) return;
  event.preventDefault();
  if (action) action();
  else byId(edge).select(), byId(edge).focus({ preventScroll: true });
});

for (const edge of ["start", "end"]) {
  const move = (time) => (Number.isFinite(time) ? change(withEdge(chosen(), edge, time)) : showChosen());
  byId(edge).addEventListener("change", ({ target }) => move(parseFloat(target.value.replace(",", "."))));
  byId(edge).addEventListener("keydown", (event) => {
    const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!sign) return;
    event.preventDefault();
    move(chosen()[edge] + sign * (event.shiftKey ? 1 : 0.1));
  });
}
byId("type").addEventListener("change", ({ target }) => change({ type: target.value }));
byId("filter").addEventListener("change", ({ target }) => showFilter(target.value));

function edgeAt(x) {
  const item = chosen();
  if (!item || item.isLabel || xOf(item.end) - xOf(item.start) < GRIP_PX) return undefined;
  const distance = (edge) => Math.abs(xOf(item[edge]) - x);
  const edge = distance("start") < distance("end") ? "start" : "end";
  return distance(edge) <= GRIP_PX ? edge : undefined;
}

const swept = () => [Math.min(drag.from, drag.to), Math.max(drag.from, drag.to)].map((x) => clamp(timeAt(x), ...view));

function showReadout(x) {
  const time = clamp(timeAt(x), ...view), levels = levelsAt(time);
  const values = data.axes.map(({ low, high }, row) => (low + (high - low) * levels?.[row]).toFixed(1));
  const here = levels ? `${values.join(", ")} m/s², score ${levels[3].toFixed(2)}` : "no data";
  byId("readout").value = `${timeText(time, 2, true)} (${time.toFixed(2)} s): ${here}`;
}

function follow({ offsetX: x }) {
  showReadout(x);
  canvas.style.cursor = edgeAt(x) ? "ew-resize" : "";
  if (!drag) return;
  drag.to = x;
  if (drag.onStrip) setView(timeAt(x, [0, totalS]), view[1] - view[0]);
  if (drag.edge) draw({ ...chosen(), ...withEdge(chosen(), drag.edge, timeAt(x)) });
  else draw(chosen(), drag.onStrip ? null : swept());
}

function finishDrag({ edge, adds, lane, from, to }, range) {
  if (Math.abs(to - from) <= (edge ? 1 : 4)) {
    const isHit = ({ start, end }) => xOf(start) - 3 <= to && to <= xOf(end) + 3;
    const hit = (lane === "Labels" ? labelled : episodes).findLast(isHit);
    choose(hit?.id ?? chosenId, Boolean(hit) && xOf(hit.end) - xOf(hit.start) < 3 * GRIP_PX);
  } else if (edge) change(withEdge(chosen(), edge, timeAt(to)));
  else if (adds) add(...range);
  else setView((range[0] + range[1]) / 2, range[1] - range[0]);
}

canvas.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  const onStrip = event.offsetY >= stripTop() - 4;
  const lane = laneNames[Math.floor((event.offsetY - laneTop(0)) / LANE)];
  const edge = onStrip || event.shiftKey ? undefined : edgeAt(event.offsetX);
  drag = { from: event.offsetX, onStrip, lane, edge, adds: event.shiftKey || lane === "Episodes" };
  if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
  follow(event);
});
canvas.addEventListener("pointermove", follow);
for (const type of ["pointerup", "pointercancel"]) {
  canvas.addEventListener(type, () => {
    if (drag && !drag.onStrip && type === "pointerup") finishDrag(drag, swept());
    drag = null;
    draw(chosen());
  });
}
canvas.addEventListener("dblclick", ACTIONS["zoom-all"]);

function repaint() {
  readColours();
  draw(chosen());
}

window.addEventListener("resize", repaint);
for (const query of ["print", "(prefers-color-scheme: dark)"]) matchMedia(query).addEventListener("change", repaint);
window.addEventListener("storage", ({ key }) => {
  if (key !== storageKey) return; // the same report in another tab
  loadReview();
  undoStack.length = 0;
  refresh();
});
window.addEventListener("beforeunload", (event) => {
  if (!isKept && Object.keys(edits).length) event.preventDefault();
});

loadReview();
readColours();
refresh();
