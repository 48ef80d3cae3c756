"use strict";
const data = JSON.parse(document.getElementById("chart-data").textContent);
const canvas = document.getElementById("chart");
const pen = canvas.getContext("2d");
const decode = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
const axes = data.axes.map((axis) => ({ ...axis, lows: decode(axis.lows), highs: decode(axis.highs) }));
const scores = Object.entries(data.scores).map(([name, text]) => [name, decode(text)]);

let nBins = 0;
const stretches = data.stretches.map(([start, end, length]) => {
  nBins += length;
  return { start, end, first: nBins - length, length };
});
const totalS = stretches.at(-1).end;
const shortestS = Math.min(totalS, Math.max(2, 20 * data.binS));
const LEFT = 58, RIGHT = 6, STRIP = 22, INK = "#5a626b", RULE = "#d5dae0", GAP = "#e3e7eb";
let view = [0, totalS];
let drag = null;

const plotWidth = () => canvas.clientWidth - LEFT - RIGHT;
const stripTop = () => canvas.clientHeight - STRIP - 1;
const xOf = (time, [from, to] = view) => LEFT + ((time - from) / (to - from)) * plotWidth();
const timeAt = (x, [from, to] = view) => from + ((x - LEFT) / plotWidth()) * (to - from);

function clock(seconds, digits) {
  const rounded = Number(seconds.toFixed(digits));
  const minutes = Math.floor(rounded / 60);
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  if (totalS < 3600) return `${minutes}:${rest}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

function label(text, x, y, align) {
  pen.fillStyle = INK;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

function band(from, to, top, height, colour, range = view) {
  if (to < range[0] || from > range[1]) return;
  const left = Math.max(LEFT, xOf(from, range));
  const right = Math.min(LEFT + plotWidth(), xOf(to, range));
  pen.fillStyle = colour;
  pen.fillRect(left, top, Math.max(1, right - left), height);
}

function background(top, height, range = view) {
  band(0, totalS, top, height, GAP, range);
  for (const { start, end } of stretches) band(start, end, top, height, "#fff", range);
  pen.strokeStyle = RULE;
  pen.strokeRect(LEFT - 0.5, top - 0.5, plotWidth() + 1, height + 1);
}

// For each stretch in view, the lowest and highest level at about every pixel.
function outlines(lows, highs) {
  const step = Math.max(1, Math.floor((view[1] - view[0]) / data.binS / plotWidth()));
  return stretches.filter(({ start, end }) => end > view[0] && start < view[1]).map((stretch) => {
    const first = Math.max(0, Math.floor((view[0] - stretch.start) / data.binS / step - 1) * step);
    const stop = Math.min(stretch.length, (view[1] - stretch.start) / data.binS + step);
    const points = [];
    for (let bin = first; bin < stop; bin += step) {
      const end = Math.min(bin + step, stretch.length);
      let low = 255, high = 0;
      for (let i = stretch.first + bin; i < stretch.first + end; i++) {
        low = Math.min(low, lows[i]);
        high = Math.max(high, highs[i]);
      }
      points.push({ x: xOf(stretch.start + ((bin + end) / 2) * data.binS), low, high });
    }
    return points;
  });
}

function panel(title, top, height, low, high, drawInside) {
  background(top, height);
  label(title, LEFT, top - 9, "left");
  label(high, LEFT - 6, top + 5, "right");
  label(low, LEFT - 6, top + height - 5, "right");
  pen.save();
  pen.beginPath();
  pen.rect(LEFT, top - 1, plotWidth(), height + 2);
  pen.clip();
  drawInside((level) => top + height * (1 - level / 255));
  pen.restore();
}

function drawAxis(axis, top, height) {
  panel(`${axis.name}, m/s²`, top, height, axis.low, axis.high, (yOf) => {
    for (const [from, to, type] of data.episodes) {
      // Thousands of slivers would hide the signal.
      if (xOf(to) - xOf(from) > 2) band(from, to, top, height, data.colours[type] + "26");
    }
    pen.fillStyle = pen.strokeStyle = axis.colour;
    pen.lineWidth = 0.8;
    for (const points of outlines(axis.lows, axis.highs)) {
      pen.beginPath();
      for (const point of points) pen.lineTo(point.x, yOf(point.high));
      for (const point of points.reverse()) pen.lineTo(point.x, yOf(point.low));
      pen.fill();
      pen.stroke();
    }
  });
}

function drawScores(top, height) {
  panel("Score", top, height, 0, 1, (yOf) => {
    for (const [name, levels] of scores) {
      pen.strokeStyle = data.colours[name];
      pen.lineWidth = name === "freeze" ? 1.8 : 1;
      for (const points of outlines(levels, levels)) {
        pen.beginPath();
        for (const point of points) pen.lineTo(point.x, yOf(point.high));
        pen.stroke();
      }
    }
    pen.strokeStyle = INK;
    pen.lineWidth = 1;
    pen.setLineDash([4, 4]);
    pen.beginPath();
    for (const x of [LEFT, LEFT + plotWidth()]) pen.lineTo(x, yOf(255 * data.threshold));
    pen.stroke();
  });
}

function drawLane(title, episodes, top, height, range = view) {
  background(top, height, range);
  label(title, LEFT - 6, top + height / 2, "right");
  for (const [from, to, type] of episodes) band(from, to, top, height, data.colours[type] ?? INK, range);
}

function drawTicks(top) {
  const leastS = ((view[1] - view[0]) / plotWidth()) * (totalS < 3600 ? 70 : 100);
  const steps = [0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const step = steps.find((size) => size >= leastS) ?? Math.ceil(leastS / 86400) * 86400;
  for (let tick = Math.ceil(view[0] / step); tick * step <= view[1]; tick++) {
    const x = xOf(tick * step);
    label(clock(tick * step, step < 1 ? 1 : 0), x, top + 13, x > canvas.clientWidth - 30 ? "right" : "center");
    pen.fillRect(x, top, 1, 4);
  }
}

function draw() {
  const scale = window.devicePixelRatio;
  canvas.width = canvas.clientWidth * scale;
  canvas.height = canvas.clientHeight * scale;
  pen.scale(scale, scale);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  const lanes = [["Found", data.episodes], ...(data.labelled ? [["Labelled", data.labelled]] : [])];
  const bottom = stripTop() - 32;
  const lanesTop = bottom - 20 * lanes.length + 6;
  const pitch = Math.floor((lanesTop - 6) / 4);
  axes.forEach((axis, i) => drawAxis(axis, pitch * i + 22, pitch - 22));
  drawScores(pitch * 3 + 22, pitch - 22);
  lanes.forEach(([title, episodes], i) => drawLane(title, episodes, lanesTop + 20 * i, 14));
  drawTicks(bottom);
  drawLane("All", data.episodes, stripTop(), STRIP, [0, totalS]);
  pen.strokeStyle = "#1c2024";
  pen.lineWidth = 2;
  const [left, right] = view.map((time) => xOf(time, [0, totalS]));
  pen.strokeRect(left, stripTop(), right - left, STRIP);
  if (drag && !drag.onStrip) band(...dragged(), 22, bottom - 22, "#1c202422");
  document.getElementById("view").value = view.map((time) => clock(time, 0)).join(" to ");
}

function show(middle, length) {
  length = Math.min(totalS, Math.max(shortestS, length));
  const from = Math.min(Math.max(0, middle - length / 2), totalS - length);
  view = [from, from + length];
  draw();
}

const zoom = (factor, shift = 0) => {
  const length = view[1] - view[0];
  show(view[0] + length * (0.5 + shift), length * factor);
};
const dragged = () => [timeAt(Math.min(drag.from, drag.to)), timeAt(Math.max(drag.from, drag.to))];

function follow(event) {
  if (!drag) return;
  drag.to = event.offsetX;
  if (drag.onStrip) show(timeAt(drag.to, [0, totalS]), view[1] - view[0]);
  else draw();
}

canvas.addEventListener("pointerdown", (event) => {
  drag = { from: event.offsetX, onStrip: event.offsetY >= stripTop() - 4 };
  if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
  follow(event);
});
canvas.addEventListener("pointermove", follow);
canvas.addEventListener("pointerup", () => {
  const chosen = drag && !drag.onStrip && Math.abs(drag.to - drag.from) > 4 ? dragged() : view;
  drag = null;
  show((chosen[0] + chosen[1]) / 2, chosen[1] - chosen[0]);
});
canvas.addEventListener("pointercancel", () => {
  drag = null;
  draw();
});
canvas.addEventListener("dblclick", () => show(0, totalS));
canvas.addEventListener("keydown", (event) => {
  const move = { ArrowLeft: [1, -0.25], ArrowRight: [1, 0.25], "+": [0.5], "=": [0.5], "-": [2] }[event.key];
  if (!move || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  zoom(...move);
});
document.getElementById("zoom-in").addEventListener("click", () => zoom(0.5));
document.getElementById("zoom-out").addEventListener("click", () => zoom(2));
document.getElementById("zoom-all").addEventListener("click", () => show(0, totalS));
document.getElementById("episodes")?.addEventListener("click", (event) => {
  if (event.target.tagName !== "BUTTON") return;
  const [from, to] = data.episodes[event.target.value];
  show((from + to) / 2, to - from + Math.max(10, to - from));
  canvas.scrollIntoView({ block: "nearest" });
  canvas.focus();
});
window.addEventListener("resize", draw);
draw();
