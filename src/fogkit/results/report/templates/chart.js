// Drawing the signal, the score and the lanes for the time in view.
const canvas = byId("chart");
const pen = canvas.getContext("2d");
const LEFT = 62, RIGHT = 6, PLOT_TOP = 18, STRIP = 18, LANE = 18;
const shortestViewS = Math.min(totalS, Math.max(2, 20 * (closeUps ?? overview).binS));
const activity = data.activity && { ...data.activity, levels: decode(data.activity.levels) };
const lanes = { Episodes: true, Labels: data.labelled, Activity: activity, Doses: data.dosesS.length };
const laneNames = Object.keys(lanes).filter((name) => lanes[name]);
let view = [0, totalS];
let colour = {};

const plotWidth = () => canvas.clientWidth - LEFT - RIGHT;
const stripTop = () => canvas.clientHeight - STRIP - 2;
const laneTop = (index) => stripTop() - 24 - LANE * (laneNames.length - index);
const xOf = (time, [from, to] = view) => LEFT + ((time - from) / (to - from)) * plotWidth();
const timeAt = (x, [from, to] = view) => from + ((x - LEFT) / plotWidth()) * (to - from);
const isInView = ({ start, end }) => end > view[0] && start < view[1];
const isZoomedPastBins = () => (view[1] - view[0]) / plotWidth() < overview.binS;

function hatched(line, slope) {
  const tile = new OffscreenCanvas(8, 8), brush = tile.getContext("2d");
  brush.strokeStyle = line;
  for (const x of [-8, 0, 8]) {
    brush.moveTo(x, slope > 0 ? 8 : 0);
    brush.lineTo(x + 8, slope > 0 ? 0 : 8);
  }
  brush.stroke();
  return brush.createPattern(tile, "repeat");
}

// The style sheet has the colours, for screen, dark mode and print.
function readColours() {
  const style = getComputedStyle(canvas);
  const names = ["paper", "ink", "quiet", "rule", "freeze", "label", "upright", "walking", "resting", "unworn", "dose"];
  colour = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
  colour.gap = hatched(colour.quiet, 1);
  colour.unlabelled = hatched(colour.label, -1);
}

function label(text, x, y, align) {
  pen.fillStyle = colour.quiet;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

function band(from, to, top, height, fill, range = view) {
  if (to < range[0] || from > range[1]) return;
  const left = Math.max(LEFT, xOf(from, range));
  const right = Math.min(LEFT + plotWidth(), xOf(to, range));
  pen.fillStyle = fill;
  pen.fillRect(left, top, Math.max(1, right - left), height);
}

function line(points, stroke, width = 1, dashes = []) {
  pen.strokeStyle = stroke;
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
  pen.setLineDash([]);
}

function background(top, height, range = view) {
  band(0, totalS, top, height, colour.gap, range);
  for (const { start, end } of overview.stretches) band(start, end, top, height, colour.paper, range);
  pen.strokeStyle = colour.rule;
  pen.lineWidth = 1;
  pen.strokeRect(LEFT - 0.5, top - 0.5, plotWidth() + 1, height + 1);
}

// The lowest and highest level at about every pixel of one stretch.
function outline(trace, stretch, row) {
  const { lows, highs } = trace.rows[row];
  const step = Math.max(1, Math.floor((view[1] - view[0]) / trace.binS / plotWidth()));
  const first = Math.max(0, Math.floor((view[0] - stretch.start) / trace.binS / step - 1) * step);
  const stop = Math.min(stretch.length, (view[1] - stretch.start) / trace.binS + step);
  const points = [];
  for (let bin = first; bin < stop; bin += step) {
    const end = Math.min(bin + step, stretch.length);
    let low = 255, high = 0;
    for (let i = stretch.first + bin; i < stretch.first + end; i++) {
      low = Math.min(low, lows[i]);
      high = Math.max(high, highs[i]);
    }
    points.push({ x: xOf(stretch.start + ((bin + end) / 2) * trace.binS), low, high });
  }
  return points;
}

function drawRow(row, top, height, stroke, width) {
  const yOf = (level) => top + height * (1 - level / 255);
  const isClose = closeUps && isZoomedPastBins();
  for (const trace of isClose ? [overview, closeUps] : [overview]) {
    for (const stretch of trace.stretches.filter(isInView)) {
      if (trace === closeUps) band(stretch.start, stretch.end, top, height, colour.paper);
      const points = outline(trace, stretch, row);
      const there = points.map(({ x, high }) => [x, yOf(high)]);
      const back = row < data.axes.length ? points.map(({ x, low }) => [x, yOf(low)]).reverse() : [];
      pen.globalAlpha = isClose && trace === overview ? 0.35 : 1;
      line([...there, ...back], stroke, width);
      pen.fillStyle = stroke;
      if (back.length) pen.fill();
      pen.globalAlpha = 1;
    }
  }
}

function drawPanel(row, top, height, shown) {
  const { name, low, high } = data.axes[row] ?? { low: 0, high: 1 };
  background(top, height);
  label(name ? `${name}, m/s²` : "Freeze score", LEFT, top - 8, "left");
  label(high, LEFT - 6, top + 5, "right");
  label(low, LEFT - 6, top + height - 5, "right");
  pen.save();
  pen.beginPath();
  pen.rect(LEFT, top - 1, plotWidth(), height + 2);
  pen.clip();
  drawRow(row, top, height, name ? colour.ink : colour.freeze, name ? 0.8 : 1.8);
  for (const { start, end, decision } of shown) {
    // Thousands of slivers would hide the signal.
    if (decision !== "rejected" && xOf(end) - xOf(start) > 2) band(start, end, top, height, `${colour.freeze}2a`);
  }
  const y = top + height * (1 - data.threshold);
  if (!name) line([[LEFT, y], [LEFT + plotWidth(), y]], colour.quiet, 1, [4, 4]);
  pen.restore();
}

function drawEpisodes(shown, top, height, range = view) {
  for (const { start, end, decision } of shown) {
    const isRejected = decision === "rejected";
    band(start, end, top + (isRejected ? height / 2 - 1 : 0), isRejected ? 2 : height, colour.freeze, range);
  }
}

function drawSuggestions(top, height) {
  for (const { start, end } of suggested) band(start, end, top, height, `${colour.freeze}44`);
}

function drawDoses(top, height) {
  for (const time of data.dosesS.filter((doseS) => view[0] <= doseS && doseS <= view[1])) {
    const x = xOf(time);
    line([[x, PLOT_TOP], [x, top]], colour.dose, 1, [2, 3]);
    line([[x - 4, top + height - 1], [x, top + 2], [x + 4, top + height - 1]], colour.dose);
    pen.fillStyle = colour.dose;
    pen.fill();
  }
}

// Says so when the chosen episode, or else all in view, lacks the full signal.
function coarseText(marked) {
  if (!data.isThinned || !isZoomedPastBins()) return "";
  const [whole, fine] = [overview, closeUps].map((trace) => trace?.stretches ?? []);
  const isMarked = marked && isInView(marked);
  const { start, end } = isMarked ? marked : { start: 0, end: totalS };
  const part = [{ start: Math.max(start, view[0]), end: Math.min(end, view[1]) }];
  if (timesWithin(part, whole)[0] - timesWithin(part, fine)[0] < 0.1) return "";
  const where = timesWithin(part, fine)[0] ? "Where it is pale" : "Here";
  return `${where}, the page lacks the full signal: it has only the range in each ${overview.binS.toPrecision(2)} s.`;
}

function drawLabels(top, height) {
  for (const [from, to] of data.unlabelled) band(from, to, top, height, colour.unlabelled);
  for (const { start, end } of labelled) band(start, end, top, height, colour.label);
}

// Each pixel takes the commonest activity in its time.
function drawActivity(top, height) {
  const fills = [null, colour.unworn, colour.resting, colour.upright, colour.walking];
  for (let x = LEFT; x < LEFT + plotWidth(); x++) {
    const [first, last] = [x, x + 1].map((edge) => Math.floor(timeAt(edge) / activity.stepS));
    const counts = fills.map(() => 0);
    for (const level of activity.levels.subarray(first, Math.max(last, first + 1))) counts[level]++;
    const fill = fills[counts.indexOf(Math.max(...counts))];
    if (!fill) continue;
    pen.fillStyle = fill;
    pen.fillRect(x, top, 1, height);
  }
}

function drawTicks(top) {
  const leastS = ((view[1] - view[0]) / plotWidth()) * (totalS < 3600 && !data.clock ? 70 : 100);
  const steps = [0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const step = steps.find((size) => size >= leastS) ?? Math.ceil(leastS / 86400) * 86400;
  const shifts = data.clock ?? [[0, 0]];
  shifts.forEach(([from, shift], index) => {
    const to = Math.min(view[1], (shifts[index + 1]?.[0] ?? Infinity) - 1e-3);
    for (let tick = Math.ceil((Math.max(from, view[0]) + shift) / step); tick * step - shift <= to; tick++) {
      const time = tick * step - shift, x = xOf(time);
      const text = timeText(time, step < 1 ? 1 : 0);
      const shown = data.clock && step >= 60 ? text.slice(0, 5).replace("00:00", dayText(time + 1)) : text;
      label(shown, x, top + 12, x > canvas.clientWidth - 36 ? "right" : "center");
      pen.fillRect(x, top, 1, 4);
    }
  });
}

// `marked` is the chosen episode, as it is being dragged; `swept` is a range under the pointer.
function draw(marked, swept) {
  if (plotWidth() <= 0) return; // a window with no room, as while it is being resized
  const scale = window.devicePixelRatio;
  canvas.width = canvas.clientWidth * scale;
  canvas.height = canvas.clientHeight * scale;
  pen.scale(scale, scale);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
  const shown = episodes.map((episode) => (episode.id === marked?.id ? marked : episode));
  const pitch = Math.floor((laneTop(0) - 6) / 4), bottom = laneTop(laneNames.length) - 4;
  for (let row = 0; row < 4; row++) drawPanel(row, pitch * row + PLOT_TOP, pitch - PLOT_TOP, shown);
  const painters = {
    Episodes(...box) {
      drawSuggestions(...box);
      drawEpisodes(shown, ...box);
    },
    Labels: drawLabels,
    Activity: drawActivity,
    Doses: drawDoses,
  };
  laneNames.forEach((name, index) => {
    background(laneTop(index), LANE - 4);
    label(name, LEFT - 6, laneTop(index) + LANE / 2 - 2, "right");
    painters[name](laneTop(index), LANE - 4);
  });
  drawTicks(bottom);
  for (const time of marked ? [marked.start, marked.end] : []) {
    if (time < view[0] || time > view[1]) continue;
    line([[xOf(time), PLOT_TOP], [xOf(time), bottom]], marked.kind === "Label" ? colour.label : colour.freeze, 2);
  }
  if (swept) band(...swept, PLOT_TOP, bottom - PLOT_TOP, `${colour.ink}22`);

  const all = [0, totalS];
  background(stripTop(), STRIP, all);
  label("All", LEFT - 6, stripTop() + STRIP / 2, "right");
  drawEpisodes(shown, stripTop(), STRIP, all);
  const [left, right] = view.map((time) => xOf(time, all));
  Object.assign(pen, { strokeStyle: colour.ink, lineWidth: 2 });
  pen.strokeRect(left, stripTop(), right - left, STRIP);
  byId("view").value = view.map((time) => timeText(time, view[1] - view[0] < 600 ? 1 : 0, true)).join(" to ");
  byId("coarse").value = coarseText(marked);
  placePlayhead();
}

function setView(middle, length) {
  length = clamp(length, shortestViewS, totalS);
  const from = clamp(middle - length / 2, 0, totalS - length);
  view = [from, from + length];
}

// The video's time. It is an element of its own, so that a frame does not redraw the chart.
let playheadS = null;

function placePlayhead() {
  byId("playhead").hidden = playheadS === null || playheadS < view[0] || playheadS > view[1];
  Object.assign(byId("playhead").style, { left: `${xOf(playheadS)}px`, top: `${PLOT_TOP}px`, height: `${laneTop(0) - PLOT_TOP}px` });
}

// Whether enough of the chart, or of it and the video, is on the screen to judge by.
function isChartShown(share = 0.5) {
  const { top, bottom, height } = byId("stage").getBoundingClientRect();
  const freeFrom = Math.max(0, byId("tools").getBoundingClientRect().bottom), freeHeight = innerHeight - freeFrom;
  const shownHeight = Math.min(bottom, innerHeight) - Math.max(top, freeFrom);
  return shownHeight > 0 && shownHeight >= share * Math.min(height, freeHeight) - 1;
}

function revealChart() {
  if (isChartShown(1)) return;
  byId("review").scrollIntoView();
  if (!isChartShown(1)) byId("stage").scrollIntoView(false);
}
