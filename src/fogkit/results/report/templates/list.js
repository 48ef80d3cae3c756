// The table of episodes, the chosen one, and the totals.
const FILTERS = {
  all: () => episodes,
  open: () => episodes.filter(({ decision }) => !decision),
  false: () => episodes.filter(({ match }) => match === "false alarm"),
  missed: () => labelled.filter(({ match }) => match === "missed"),
  labelled: () => labelled,
};
const SORT_KEYS = {
  start: ({ start }) => start,
  duration: ({ start, end }) => end - start,
  confidence: ({ confidence }) => confidence ?? -1,
  match: ({ match }) => match ?? "",
  review: reviewText,
};
const tableBody = byId("episodes").tBodies[0];
let sorting = { key: "start", sign: 1 };
let chosenId = null;

const itemOf = (id) => (typeof id === "number" ? episodes[id - 1] : labelled.find((item) => item.id === id));
const chosen = () => itemOf(chosenId);

function inOrder(a, b) {
  const [x, y] = [a, b].map(SORT_KEYS[sorting.key]);
  return sorting.sign * ((x > y) - (x < y)) || a.start - b.start;
}

const listed = () => FILTERS[byId("filter").value]().toSorted(inOrder);

function rowOf(item, isTabStop) {
  const row = document.createElement("tr");
  const button = row.appendChild(document.createElement("th")).appendChild(document.createElement("button"));
  Object.assign(button, { value: item.id, textContent: `Show ${item.id}`, tabIndex: isTabStop ? 0 : -1 });
  const cells = [timeText(item.start, 1, true), timeText(item.end, 1), durationText(item.end - item.start)];
  cells.push(item.confidence?.toFixed(2) ?? "–", ...(data.labelled ? [item.match ?? ""] : []), reviewText(item));
  for (const text of cells) row.insertCell().textContent = text;
  row.className = item.decision ?? "";
  if (item.id === chosenId) row.setAttribute("aria-current", "true");
  return row;
}

function showList() {
  const items = listed(), hadFocus = tableBody.contains(document.activeElement);
  const place = Math.max(0, items.findIndex(({ id }) => id === chosenId));
  const first = place - (place % data.maxRows), page = items.slice(first, first + data.maxRows);
  tableBody.replaceChildren(...page.map((item, index) => rowOf(item, first + index === place)));
  const range = `Rows ${countText(first + 1)} to ${countText(first + page.length)} of ${countText(items.length)}`;
  const note = page.length < items.length ? `${range}. Step past the last, or sort, for the others.` : "";
  byId("listed").textContent = items.length ? note : episodes.length ? "None." : "No episode was found.";
  for (const button of document.querySelectorAll("#episodes thead button")) {
    const order = sorting.sign > 0 ? "ascending" : "descending";
    button.parentElement.ariaSort = button.value === sorting.key ? order : "none";
  }
  const row = tableBody.rows[place - first];
  if (row) scrollInBox(row);
  if (hadFocus) (row?.querySelector("button") ?? canvas).focus({ preventScroll: true });
}

// Only the table moves, so the chart stays where it is; and the row clears the table's head.
function scrollInBox(row) {
  const box = byId("episodes").parentElement, headHeight = byId("episodes").tHead.offsetHeight;
  const lowest = row.offsetTop + row.offsetHeight - box.clientHeight;
  box.scrollTop = clamp(box.scrollTop, lowest, row.offsetTop - headHeight);
}

function showChosen() {
  const item = chosen(), isEpisode = Boolean(item) && !item.isLabel;
  byId("chosen").value = item ? `${item.isLabel ? "Label" : "Episode"} ${item.id}` : "None chosen";
  for (const edge of ["start", "end"]) byId(edge).value = item ? item[edge].toFixed(2) : "";
  byId("type").value = isEpisode ? item.type : "freeze";
  for (const id of ["reject", "start", "end", "type"]) byId(id).disabled = !isEpisode;
  byId("accept").disabled = !item;
  byId("undo").disabled = !undoStack.length;
}

const savedTotals = Object.fromEntries(["percent", "count", "longest"].map((id) => [id, byId(id).textContent]));

function showTotals() {
  const lengthsS = keptEpisodes().map(({ start, end }) => end - start);
  const nOpen = FILTERS.open().length, isEdited = Object.keys(edits).length > 0;
  const totals = {
    percent: `${((100 * lengthsS.reduce((a, b) => a + b, 0)) / data.durationS).toFixed(1)}%`,
    count: countText(lengthsS.length),
    longest: lengthsS.length ? durationText(lengthsS.reduce((a, b) => Math.max(a, b))) : "–",
  };
  const shown = isEdited ? totals : savedTotals;
  for (const [id, text] of Object.entries(shown)) byId(id).textContent = text;
  byId("longest").disabled = !lengthsS.length;
  byId("progress").value = `Frozen: ${shown.percent}. Episodes: ${shown.count}. To review: ${countText(nOpen)}.`;
  byId("summary").classList.toggle("edited", isEdited);
  byId("edited").hidden = !isEdited;
  byId("unkept").hidden = isKept;
}

function refresh() {
  showList();
  showChosen();
  showTotals();
  draw(chosen());
}

function choose(id, goThere = true) {
  chosenId = id;
  const item = chosen();
  if (item && goThere) {
    const lengthS = item.end - item.start;
    setView((item.start + item.end) / 2, lengthS + Math.max(10, lengthS));
  }
  refresh();
}

// The chosen episode may have left the list, as an accepted one leaves "Not yet reviewed".
function neighbour(direction) {
  const items = direction > 0 ? listed() : listed().reverse(), from = chosen();
  return from ? items.find((item) => direction * inOrder(item, from) > 0) : items[0];
}
