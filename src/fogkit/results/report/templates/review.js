// The review: what was decided about each episode, and the episodes that then count.
const SHORTEST_S = 0.1, SNAP_S = 0.011, MAX_UNDO = 200;
// `decision` is "", "accepted" or "rejected"; `change` is "", "moved" or "added".
const FIELDS = ["start", "end", "confidence", "type", "manifestation", "decision", "change"];
const PLAIN = { confidence: null, type: "", manifestation: "", decision: "", change: "" };

const fromRows = (rows) => rows.map((row, index) => (
  { kind: "Episode", id: index + 1, ...PLAIN, ...Object.fromEntries(row.map((value, i) => [FIELDS[i], value])) }
));
const toRows = (list) => list.map((episode) => FIELDS.map((field) => episode[field]));

const given = fromRows(data.episodes); // as the command counted them
// Labels and suggestions do not count. Deciding on one makes an episode of it.
const proposals = (kind, rows) => rows.map(([start, end, confidence], index) => (
  { kind, id: `${kind[0]}${index + 1}`, start, end, confidence }
));
const labelled = proposals("Label", data.labelled ?? []);
const suggested = proposals("Suggestion", data.suggested);

let episodes = given, counted = countedOf(given);
const undoStack = [];

const isEpisode = (item) => item?.kind === "Episode";
const isKept = ({ decision }) => decision !== "rejected";
const sameRows = (a, b) => a === b || JSON.stringify(toRows(a)) === JSON.stringify(toRows(b));
const isEdited = () => !sameRows(episodes, given);

function setEpisodes(list) {
  episodes = list;
  counted = countedOf(list);
}

// The episodes that count, in order. As in a recount, those that overlap become one, and those
// that only touch stay two.
function countedOf(list) {
  const groups = [];
  for (const part of list.filter(({ decision }) => decision !== "rejected").sort((a, b) => a.start - b.start)) {
    const last = groups.at(-1);
    if (last && part.start < last.end) {
      last.end = Math.max(last.end, part.end);
      last.parts.push(part);
    } else groups.push({ start: part.start, end: part.end, parts: [part] });
  }
  return groups.map(({ start, end, parts }) => {
    const ofLongest = (field) => parts.toSorted((a, b) => lengthOf(b) - lengthOf(a)).find((part) => part[field])?.[field] ?? "";
    const decision = parts.length > 1 ? "moved" : parts[0].change || parts[0].decision;
    return { start, end, parts, decision, type: ofLongest("type"), manifestation: ofLongest("manifestation") };
  });
}

function commit(list, id) {
  undoStack.push({ episodes, id });
  undoStack.splice(0, undoStack.length - MAX_UNDO);
  setEpisodes(list);
  storeReview();
}

// Gives the id of what was changed.
function undo() {
  const last = undoStack.pop();
  if (!last) return null;
  setEpisodes(last.episodes);
  storeReview();
  return last.id;
}

function edit(episode, fields, undoId = episode.id) {
  const edited = { ...episode, ...fields };
  if (!sameRows([edited], [episode])) commit(episodes.with(episode.id - 1, edited), undoId);
}

const milliseconds = (time) => Math.round(time * 1000) / 1000;

// An episode stays within one stretch of signal, since a gap's time does not count.
function edgeLimits(episode, edge) {
  const { start, end } = stretchAt((episode.start + episode.end) / 2) ?? episode;
  return edge === "start" ? [start, episode.end - SHORTEST_S] : [episode.start + SHORTEST_S, end];
}

// An edge that is typed as a neighbour's is shown, rounded, means that the two touch.
function withEdge(episode, edge, time) {
  const facing = episodes.filter(isKept).map((other) => other[edge === "start" ? "end" : "start"]);
  const snapped = facing.find((other) => Math.abs(other - time) < SNAP_S) ?? milliseconds(time);
  return { [edge]: clamp(snapped, ...edgeLimits(episode, edge)), decision: "accepted", change: episode.change || "moved" };
}

// Gives the new episode's id, or null if there is no signal for it.
function addEpisode(from, to, fields = {}, undoId = null) {
  const stretch = stretchAt((from + to) / 2);
  if (!stretch) return null;
  const [start, end] = [from, to].map((time) => clamp(time, stretch.start, stretch.end));
  if (end <= start) return null;
  const id = episodes.length + 1;
  commit([...episodes, { kind: "Episode", id, ...PLAIN, start, end, decision: "accepted", change: "added", ...fields }], undoId);
  return id;
}

// The episode that stands for a label or a suggestion, if there is one yet.
function episodeFor(proposal) {
  const added = episodes.filter((episode) => episode.change === "added" && overlaps(episode, proposal));
  return added.findLast(isKept) ?? added.at(-1);
}

function decideOn(item, decision) {
  const episode = isEpisode(item) ? item : episodeFor(item);
  if (episode) edit(episode, { decision }, item.id);
  else addEpisode(item.start, item.end, { decision, confidence: item.confidence ?? null }, item.id);
}

function reviewText(item) {
  const episode = isEpisode(item) ? item : episodeFor(item);
  if (!episode) return "";
  return isKept(episode) ? episode.change || episode.decision : "rejected";
}

const typeText = ({ type, manifestation }) => [data.typeNames[type], manifestation].filter(Boolean).join(", ");

// One episode has one type, so a join of two types must be told.
function joinsText() {
  const lostAType = (whole) => whole.parts.some((part) => ["type", "manifestation"].some((field) => part[field] && part[field] !== whole[field]));
  return counted.filter(lostAType).map((whole) => {
    const parts = whole.parts.map((part) => `${part.id} (${typeText(part) || "no type"})`).join(" and ");
    return `Episodes ${parts} overlap, so they count as one, typed as the longest: ${typeText(whole)}. Move an edge to keep them apart.`;
  }).join(" ");
}
