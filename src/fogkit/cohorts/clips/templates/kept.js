// The ratings: each rated clip's freezes, as [start, end] in the recording's seconds. The browser
// keeps each under its clip's name, so a page with more clips finds those of an earlier one.
const { clips, aroundS } = JSON.parse(document.getElementById("clips").textContent);
const RATING_VERSION = 1, HEADER = "clip,start_s,end_s";
const keyOf = (clip) => `fogkit-clip-${clip.name}`;
const ratings = new Map();
const undoStack = []; // each entry is a list of [clip, its earlier rating]
let isKept = true;

function readRatings() {
  try {
    for (const clip of clips) {
      const stored = JSON.parse(localStorage.getItem(keyOf(clip)));
      if (stored?.version === RATING_VERSION) ratings.set(clip, stored.freezes);
      else ratings.delete(clip);
    }
  } catch {
    isKept = false;
  }
}

// With no `freezes`, the clip is not rated.
function store(clip, freezes) {
  if (freezes) ratings.set(clip, freezes);
  else ratings.delete(clip);
  try {
    if (freezes) localStorage.setItem(keyOf(clip), JSON.stringify({ version: RATING_VERSION, freezes }));
    else localStorage.removeItem(keyOf(clip));
  } catch {
    isKept = false;
  }
}

function change(pairs) {
  undoStack.push(pairs.map(([clip]) => [clip, ratings.get(clip)]));
  for (const [clip, freezes] of pairs) store(clip, freezes && tidied(clip, freezes));
}

// Gives the first clip that it changed.
function undoChange() {
  const pairs = undoStack.pop() ?? [];
  for (const pair of pairs) store(...pair);
  return pairs[0]?.[0];
}

// Within the clip, in order, and joined where they touch.
function tidied(clip, freezes) {
  const within = (time) => Math.min(clip.endS, Math.max(clip.startS, Math.round(1000 * time) / 1000));
  const kept = [];
  for (const [start, end] of freezes.map((edges) => edges.map(within)).sort((a, b) => a[0] - b[0])) {
    const last = kept.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else if (start < end) kept.push([start, end]);
  }
  return kept;
}

function ratingsText() {
  const rows = clips.filter((clip) => ratings.has(clip)).flatMap((clip) => {
    const freezes = ratings.get(clip);
    return (freezes.length ? freezes : [["", ""]]).map((edges) => [clip.name, ...edges].join(","));
  });
  return [HEADER, ...rows, ""].join("\n");
}

// Gives the number of clips that the file rates, or null if it is not what `ratingsText` writes.
function takeRatings(text) {
  const [header, ...rows] = text.trim().split(/\r?\n/).map((line) => line.split(","));
  const isSound = (row) => row.length === 3 && !row[1] === !row[2] && Number(row[1]) <= Number(row[2]);
  if (header.join(",") !== HEADER || !rows.every(isSound)) return null;
  const byName = new Map(clips.map((clip) => [clip.name, clip])), found = new Map();
  for (const [name, start, end] of rows.filter(([name]) => byName.has(name))) {
    const clip = byName.get(name);
    found.set(clip, [...(found.get(clip) ?? []), ...(start ? [[Number(start), Number(end)]] : [])]);
  }
  if (found.size) change([...found]);
  return found.size;
}
