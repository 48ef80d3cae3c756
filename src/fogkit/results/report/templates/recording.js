// The recording as the page holds it, and its times as text.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("chart-data").textContent);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const lengthOf = ({ start, end }) => end - start;
const overlapS = (a, b) => Math.max(0, Math.min(a.end, b.end) - Math.max(a.start, b.start));
const periodsOf = (pairs) => pairs.map(([start, end]) => ({ start, end }));
const SLACK_S = 1e-4; // periods that share less than this only touch
const overlaps = (a, b) => overlapS(a, b) > SLACK_S;

// For each of `periods`, how much of it lies in `within`. Both are in order, without overlaps.
function timesWithin(periods, within) {
  let first = 0;
  return periods.map((period) => {
    while (within[first]?.end <= period.start) first++;
    let timeS = 0;
    for (let i = first; within[i]?.start < period.end; i++) timeS += overlapS(period, within[i]);
    return timeS;
  });
}

function decode(text) {
  const characters = atob(text), bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

function unpack({ binS, stretches, axes, scores }) {
  let nBins = 0;
  const placed = stretches.map(([start, end, length]) => {
    nBins += length;
    return { start, end, first: nBins - length, length };
  });
  const rows = [...axes, { highs: scores.freeze }].map(({ lows, highs }) => {
    const tops = decode(highs);
    return { highs: tops, lows: lows ? decode(lows) : tops };
  });
  return { binS, stretches: placed, rows };
}

// The whole recording, thinned if it is long; and then its parts around episodes, not thinned.
const overview = unpack(data);
const closeUps = data.closeUps && unpack(data.closeUps);
const totalS = overview.stretches.at(-1).end;
const stretchAt = (time, trace = overview) => trace.stretches.find(({ start, end }) => start <= time && time <= end);

function levelsAt(time) {
  const trace = closeUps && stretchAt(time, closeUps) ? closeUps : overview;
  const stretch = stretchAt(time, trace);
  if (!stretch) return null;
  const bin = stretch.first + Math.min(stretch.length - 1, Math.floor((time - stretch.start) / trace.binS));
  return trace.rows.map(({ lows, highs }) => (lows[bin] + highs[bin]) / 2 / 255);
}

// What to add to a time to get the wall clock's seconds. It changes with daylight saving time.
const clockShiftS = (time) => (data.clock ? data.clock.findLast(([from], i) => !i || from <= time)[1] : 0);

function timeText(time, digits, withDay = false) {
  const rounded = Number((time + clockShiftS(time)).toFixed(digits));
  const minutes = Math.floor(rounded / 60), hours = Math.floor(minutes / 60);
  const two = (number) => String(number).padStart(2, "0");
  const rest = (rounded - 60 * minutes).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  if (!data.clock) return totalS < 3600 ? `${minutes}:${rest}` : `${hours}:${two(minutes % 60)}:${rest}`;
  const day = withDay && spansDays ? `${dayText(time)} ` : "";
  return `${day}${two(hours % 24)}:${two(minutes % 60)}:${rest}`;
}

const dayText = (time) => new Date(1000 * (time + clockShiftS(time))).toISOString().slice(0, 10);
const spansDays = Boolean(data.clock) && dayText(0) !== dayText(totalS);

// Seconds from the start, or a time as `timeText` writes it; else NaN. A time of day is taken on
// the day that brings it nearest to `nearS`.
function parseTime(typed, nearS) {
  const DAY_S = 86400;
  if (/^\d+,\d{3}\b/.test(typed.trim())) return NaN; // the comma may mark thousands or decimals
  const text = typed.trim().replace(",", ".");
  if (/^(\d+\.?\d*|\.\d+) ?s?$/.test(text)) return parseFloat(text);
  const parts = text.match(/^(?:(\d{4}-\d\d-\d\d) +)?(?:(\d+):(?=[0-5]\d:))?(\d+):([0-5]\d(?:\.\d*)?)$/);
  if (!parts) return NaN;
  const [, day, hours, minutes, seconds] = parts;
  const timeS = 3600 * Number(hours ?? 0) + 60 * Number(minutes) + Number(seconds);
  if (!data.clock) return day ? NaN : timeS;
  if (!hours || timeS >= DAY_S) return NaN; // 14:05 may be a time of day, or minutes and seconds
  const shiftS = clockShiftS(nearS);
  const midnightS = day ? Date.parse(day) / 1000 : DAY_S * Math.round((nearS + shiftS - timeS) / DAY_S);
  return midnightS + timeS - shiftS;
}

function durationText(seconds) {
  if (seconds < 59.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds < 3599.5 ? seconds : seconds / 60);
  const [large, small] = seconds < 3599.5 ? ["min", "s"] : ["h", "min"];
  return `${Math.floor(whole / 60)} ${large} ${whole % 60} ${small}`;
}

const countText = (count) => count.toLocaleString("en");
const plural = (count, word) => `${countText(count)} ${word}${count === 1 ? "" : "s"}`;
const fixed = (value, digits, unit = "") => (Number.isFinite(value) ? `${value.toFixed(digits)}${unit}` : "–");
