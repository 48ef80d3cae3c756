// The review: what was decided about each episode, kept in the browser between visits.
const REVIEW_VERSION = 1, SHORTEST_S = 0.1, MAX_UNDO = 200;
const storageKey = `fogkit-review-${data.id}`;
const found = data.episodes.map(([start, end, type, confidence, match], index) => (
  { id: index + 1, start, end, type, confidence, match, decision: "" }
));
const labelled = (data.labelled ?? []).map(([start, end], index) => (
  { id: `L${index + 1}`, start, end, isLabel: true, match: data.missed[index] ? "missed" : "found" }
));
let edits = {}; // by episode id: the fields that differ from `found`, or a whole added episode
let episodes = found;
let isKept = true; // whether the browser stored the last change
const undoStack = [];

function applyEdits(newEdits) {
  edits = newEdits;
  const added = Object.values(edits).filter(({ id }) => id > found.length);
  episodes = [...found.map((episode) => ({ ...episode, ...edits[episode.id] })), ...added];
}

function loadReview() {
  try {
    const stored = JSON.parse(localStorage.getItem(storageKey));
    applyEdits(stored?.version === REVIEW_VERSION ? stored.edits : {});
  } catch {
    isKept = false;
  }
}

function storeReview() {
  try {
    localStorage.setItem(storageKey, JSON.stringify({ version: REVIEW_VERSION, edits }));
    isKept = true;
  } catch {
    isKept = false;
  }
}

function commit(newEdits, id) {
  undoStack.push({ edits, id });
  undoStack.splice(0, undoStack.length - MAX_UNDO);
  applyEdits(newEdits);
  storeReview();
}

function undo() {
  const last = undoStack.pop();
  if (!last) return null;
  applyEdits(last.edits);
  storeReview();
  return last.id;
}

const edit = (id, fields) => commit({ ...edits, [id]: { ...edits[id], id, ...fields } }, id);
const milliseconds = (time) => Math.round(time * 1000) / 1000;

// An episode stays within one stretch of signal, since a gap's time does not count.
function withEdge(episode, edge, time) {
  const { start, end } = stretchAt((episode.start + episode.end) / 2) ?? episode;
  const [low, high] = edge === "start" ? [start, episode.end - SHORTEST_S] : [episode.start + SHORTEST_S, end];
  return { [edge]: clamp(milliseconds(time), low, high) };
}

function addEpisode(from, to) {
  const stretch = stretchAt((from + to) / 2);
  if (!stretch) return null;
  const [start, end] = [from, to].map((time) => clamp(milliseconds(time), stretch.start, stretch.end));
  if (end - start < SHORTEST_S / 2) return null;
  const id = episodes.length + 1;
  edit(id, { start, end, type: "freeze", decision: "accepted", isAdded: true });
  return id;
}

// The episodes that count, in order. Those that overlap become one, as in a recount.
function keptEpisodes() {
  const kept = [];
  const chosen = episodes.filter(({ decision }) => decision !== "rejected");
  for (const { start, end, type } of chosen.sort((a, b) => a.start - b.start)) {
    const last = kept.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else kept.push({ start, end, type });
  }
  return kept;
}

function reviewText(episode) {
  if (episode.isLabel) return "";
  if (episode.decision === "rejected") return "rejected";
  if (episode.isAdded) return "added";
  const { start, end } = found[episode.id - 1];
  return start !== episode.start || end !== episode.end ? "moved" : episode.decision;
}
