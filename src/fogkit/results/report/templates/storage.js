// Reviews kept in the browser. Each set of episodes of a recording has its own entry, so a report
// that is made again never writes over an earlier review, and can offer it.
const REVIEW_VERSION = 2;
const recordingKey = `fogkit-review-${REVIEW_VERSION}-${data.recordingId}-`;
const storageKey = recordingKey + data.episodesId;
const VERSION_1_KEY = /^fogkit-review-[0-9a-f]{20}$/;
let canStore = true; // whether the browser stored the last change
let answeredAt = -1; // reviews saved up to this time are no longer offered

function readEntry(key, version) {
  try {
    const entry = JSON.parse(localStorage.getItem(key));
    return entry?.version === version ? entry : null;
  } catch {
    return null;
  }
}

function storedKeys() {
  try {
    return Object.keys(localStorage);
  } catch {
    canStore = false;
    return [];
  }
}

// Version 1 kept only the changes, by number, so it needs the episodes of the page that made it.
function readVersion1({ id, edges }) {
  const edits = readEntry(`fogkit-review-${id}`, 1)?.edits ?? {};
  if (!Object.keys(edits).length) return null;
  const list = fromRows(edges);
  for (const { isAdded, type, ...fields } of Object.values(edits)) {
    const before = list[fields.id - 1], after = { kind: "Episode", ...PLAIN, ...before, ...fields };
    const isMoved = !isAdded && (after.start !== before.start || after.end !== before.end);
    const change = isAdded ? "added" : isMoved ? "moved" : "";
    list[fields.id - 1] = { ...after, change, type: type === "freeze" ? "" : type ?? after.type };
  }
  return { savedAt: 0, episodes: list };
}

function readReview(key) {
  const entry = readEntry(key, REVIEW_VERSION);
  return entry && { ...entry, episodes: entry.rows && fromRows(entry.rows) };
}

function loadReview() {
  const stored = readReview(storageKey) ?? (data.version1 && readVersion1({ id: data.version1, edges: data.episodes }));
  answeredAt = stored?.answeredAt ?? -1;
  setEpisodes(stored?.episodes ?? given);
}

function storeReview() {
  const entry = { version: REVIEW_VERSION, savedAt: Date.now(), answeredAt, rows: isEdited() ? toRows(episodes) : null };
  try {
    localStorage.setItem(storageKey, JSON.stringify(entry));
    canStore = true;
  } catch {
    canStore = false;
  }
}

// The latest review of another report of this recording, unless this one already holds it.
function findEarlierReview() {
  const others = storedKeys().filter((key) => key.startsWith(recordingKey) && key !== storageKey).map(readReview);
  const reviews = [...others, ...data.replaced.map(readVersion1)].filter((review) => review?.episodes);
  const latest = reviews.sort((a, b) => b.savedAt - a.savedAt)[0];
  if (!latest || latest.savedAt <= answeredAt) return null;
  const isHeld = [given, episodes].some((list) => isSameReview(countedOf(latest.episodes), countedOf(list)));
  if (isHeld) answeredAt = latest.savedAt;
  return isHeld ? null : latest;
}

// A saved file rounds the edges, and one of version 1 has no decisions.
function isSameReview(stored, shown) {
  const isSame = (a, b) => ["start", "end"].every((edge) => Math.abs(a[edge] - b[edge]) < 0.002)
    && typeText(a) === typeText(b) && (a.decision === b.decision || (data.isReviewed && !data.hasDecisions));
  return stored.length === shown.length && stored.every((episode, index) => isSame(episode, shown[index]));
}

// Version 1's keys do not say which recording they are of.
function mayHoldUnknownReview() {
  const keys = storedKeys(), known = [data.version1, ...data.replaced.map(({ id }) => id)];
  if (keys.some((key) => key.startsWith(recordingKey)) || known.some((id) => keys.includes(`fogkit-review-${id}`))) return false;
  return keys.some((key) => VERSION_1_KEY.test(key) && Object.keys(readEntry(key, 1)?.edits ?? {}).length);
}
