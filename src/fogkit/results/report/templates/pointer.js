// What the pointer does on the chart.
const GRIP_PX = 7, CLICK_PX = 4;
let drag = null;

const laneAt = (y) => laneNames[Math.floor((y - laneTop(0)) / LANE)];
const widthPx = ({ start, end }) => xOf(end) - xOf(start);

// The edge under the pointer: the chosen episode's anywhere, and any other's in their lane.
function gripAt(x, lane) {
  const others = lane === "Episodes" ? episodes.filter((episode) => isKept(episode) && isInView(episode)) : [];
  for (const candidates of [[chosenEpisode()], others]) {
    const grips = candidates.filter((episode) => episode && widthPx(episode) >= GRIP_PX).flatMap((episode) => (
      ["start", "end"].map((edge) => ({ id: episode.id, edge, distance: Math.abs(xOf(episode[edge]) - x) }))
    ));
    const nearest = grips.sort((a, b) => a.distance - b.distance)[0];
    if (nearest?.distance <= GRIP_PX) return nearest;
  }
  return null;
}

function itemAt(x, lane) {
  const hit = (items, reachPx) => items.findLast(({ start, end }) => xOf(start) - reachPx <= x && x <= xOf(end) + reachPx);
  const items = { Labels: labelled, Episodes: [...suggested, ...episodes] }[lane] ?? episodes;
  return hit(items, 0) ?? hit(items, CLICK_PX);
}

const swept = () => [Math.min(drag.from, drag.to), Math.max(drag.from, drag.to)].map((x) => clamp(timeAt(x), ...view));

function showReadout(x) {
  const time = clamp(timeAt(x), ...view), levels = levelsAt(time);
  const values = data.axes.map(({ low, high }, row) => (low + (high - low) * levels?.[row]).toFixed(1));
  const here = levels ? `${values.join(", ")} m/s², score ${levels[3].toFixed(2)}` : "no data";
  byId("readout").value = `${timeText(time, 2, true)} (${time.toFixed(2)} s): ${here}`;
}

function follow({ offsetX: x, offsetY: y }) {
  showReadout(x);
  canvas.style.cursor = gripAt(x, laneAt(y)) ? "ew-resize" : "";
  if (!drag) return;
  drag.to = x;
  if (drag.onStrip) setView(timeAt(x, [0, totalS]), view[1] - view[0]);
  const gripped = drag.grip && itemOf(drag.grip.id);
  if (gripped) draw({ ...gripped, ...withEdge(gripped, drag.grip.edge, timeAt(x)) });
  else draw(chosenEpisode() ?? chosen(), drag.onStrip ? null : swept());
}

function clickAt(x, lane) {
  const hit = itemAt(x, lane);
  if (hit && hit.id !== chosenId) choose(hit.id, widthPx(hit) < 3 * GRIP_PX);
  else if (isVideoOpen()) player.seek(timeAt(x));
}

function finishDrag({ grip, withShift, lane, from, to }, range) {
  const under = itemAt(from, lane);
  if (Math.abs(to - from) <= CLICK_PX && !(grip?.id === chosenId && Math.abs(to - from) > 1)) clickAt(to, lane);
  else if (grip) {
    if (grip.id !== chosenEpisode()?.id) choose(grip.id, false);
    moveEdge(grip.edge, timeAt(to));
  } else if (withShift) add(...range);
  else if (lane !== "Episodes") setView((range[0] + range[1]) / 2, range[1] - range[0]);
  else if (isEpisode(under) && isKept(under)) {
    choose(under.id, widthPx(under) < 3 * GRIP_PX);
    say(`Drag an edge of episode ${under.id} to move it.`);
  } else add(...range);
}

canvas.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  const onStrip = event.offsetY >= stripTop() - 4, lane = laneAt(event.offsetY);
  const grip = onStrip || event.shiftKey ? null : gripAt(event.offsetX, lane);
  drag = { from: event.offsetX, onStrip, lane, grip, withShift: event.shiftKey };
  if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
  follow(event);
});
canvas.addEventListener("pointermove", follow);
for (const type of ["pointerup", "pointercancel"]) {
  canvas.addEventListener(type, () => {
    if (drag && !drag.onStrip && type === "pointerup") finishDrag(drag, swept());
    drag = null;
    drawChosen();
  });
}
canvas.addEventListener("dblclick", ({ offsetX, offsetY }) => {
  if (!itemAt(offsetX, laneAt(offsetY))) zoom(Infinity);
});
