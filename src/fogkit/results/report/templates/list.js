// The table of episodes, and the chosen one.
const missedAtFirst = new Set(labelled.filter((label) => matchOf(label) === "missed"));
const FILTERS = {
  all: () => episodes,
  open: () => episodes.filter(({ decision }) => !decision),
  suggested: () => suggested,
  false: () => episodes.filter((episode) => isKept(episode) && matchOf(episode) === "false alarm"),
  // One that the review has added stays, with its mark.
  missed: () => labelled.filter((label) => missedAtFirst.has(label) || episodeFor(label) || matchOf(label) === "missed"),
  labelled: () => labelled,
};
const SORT_KEYS = {
  start: ({ start }) => start,
  duration: lengthOf,
  confidence: ({ confidence }) => confidence ?? -1,
  match: matchOf,
  review: reviewText,
};
const tableBody = byId("episodes").tBodies[0];
let sorting = { key: "start", sign: 1 };
let chosenId = null;

const itemOf = (id) => (typeof id === "number" ? episodes[id - 1] : [...labelled, ...suggested].find((item) => item.id === id));
const chosen = () => itemOf(chosenId);
// What the fields edit: the chosen episode, or the one that was made of the chosen proposal.
const chosenEpisode = () => (!chosen() || isEpisode(chosen()) ? chosen() : episodeFor(chosen()));
const say = (text) => (byId("said").textContent = text);

const ranked = (item) => ({ item, key: SORT_KEYS[sorting.key](item) });
const inOrder = (a, b) => sorting.sign * ((a.key > b.key) - (a.key < b.key)) || a.item.start - b.item.start || a.item.id - b.item.id;
const listed = () => FILTERS[byId("filter").value]().map(ranked).sort(inOrder).map(({ item }) => item);

function rowOf(item, isTabStop) {
  const row = document.createElement("tr");
  const button = row.appendChild(document.createElement("th")).appendChild(document.createElement("button"));
  Object.assign(button, { value: item.id, tabIndex: isTabStop ? 0 : -1 });
  button.append(Object.assign(document.createElement("span"), { className: "screen", textContent: "Show " }), item.id);
  const cells = [timeText(item.start, 1, true), timeText(item.end, 1), durationText(lengthOf(item)), fixed(item.confidence, 2)];
  if (data.labelled) cells.push(isKept(item) ? matchOf(item) : "");
  cells.push(typeText(isEpisode(item) ? item : episodeFor(item) ?? {}), reviewText(item));
  for (const text of cells) row.insertCell().textContent = text;
  row.className = reviewText(item);
  if (item.id === chosenId) row.setAttribute("aria-current", "true");
  return row;
}

// Whatever the table leaves out is said, since a printed one has no menu.
function listedText(nListed, first, nShown) {
  const filter = byId("filter"), sentences = [];
  if (filter.value !== "all") sentences.push(`Filtered: only “${filter.selectedOptions[0].text}”, ${nListed ? plural(nListed, "row") : "none"}.`);
  else if (!nListed) sentences.push("No episode was found.");
  if (nShown < nListed) {
    sentences.push(`Rows ${countText(first + 1)} to ${countText(first + nShown)} of ${countText(nListed)}. Step past the last, or sort, for the others.`);
  }
  return sentences.join(" ");
}

function showList() {
  const items = listed(), hadFocus = tableBody.contains(document.activeElement);
  const anchor = chosen() ? items.find(({ id }) => id === chosenId) ?? neighbour(1, items) : neighbour(1, items);
  const place = Math.max(0, items.indexOf(anchor));
  const first = place - (place % data.maxRows), page = items.slice(first, first + data.maxRows);
  tableBody.replaceChildren(...page.map((item, index) => rowOf(item, first + index === place)));
  byId("listed").textContent = listedText(items.length, first, page.length);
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
  const box = byId("episodes").parentElement, highest = row.offsetTop - byId("episodes").tHead.offsetHeight;
  const lowest = row.offsetTop + row.offsetHeight - box.clientHeight;
  box.scrollTop = chosen() ? clamp(box.scrollTop, lowest, highest) : highest;
}

const edgeText = (edge) => (chosenEpisode() ?? chosen())?.[edge].toFixed(2) ?? "";

function showChosen() {
  const item = chosen(), episode = chosenEpisode();
  byId("chosen").value = item ? `${item.kind} ${item.id}` : "None chosen";
  for (const edge of ["start", "end"]) {
    if (byId(edge).value !== edgeText(edge)) byId(edge).value = edgeText(edge); // keeps a selection
  }
  for (const field of ["type", "manifestation"]) byId(field).value = episode?.[field] ?? "";
  for (const id of ["start", "end", "type", "manifestation"]) byId(id).disabled = !episode;
  byId("accept").disabled = !item;
  byId("reject").disabled = !episode && item?.kind !== "Suggestion";
  byId("undo").disabled = !undoStack.length;
}

const drawChosen = () => draw(chosenEpisode() ?? chosen());

function refresh() {
  showList();
  showChosen();
  showTotals();
  drawChosen();
  markWideTables();
}

function choose(id, goThere = true) {
  const isAnother = id !== chosenId;
  chosenId = id;
  say("");
  const item = chosenEpisode() ?? chosen();
  if (item && goThere) setView((item.start + item.end) / 2, lengthOf(item) + Math.max(10, lengthOf(item)));
  refresh();
  if (item && (goThere || isAnother)) playAround(item);
}

// The next to step to. The chosen one may have left the list, as an accepted one leaves "Not yet
// reviewed". With none chosen, or after the view has moved away from it, steps start from the view.
function neighbour(direction, all = listed()) {
  const items = direction > 0 ? all : all.toReversed(), from = chosen();
  if (from && isInView(chosenEpisode() ?? from)) return items.find((item) => direction * inOrder(ranked(item), ranked(from)) > 0);
  const isBeyond = (item) => (direction * sorting.sign > 0 ? item.start >= view[1] : item.end <= view[0]);
  const inView = items.find((item) => item.start >= view[0] && isInView(item)) ?? items.find(isInView);
  return inView ?? (sorting.key === "start" ? items.find(isBeyond) : items[0]);
}

// A table that is wider than the window says so.
function markWideTables() {
  for (const box of document.querySelectorAll(".scroll")) {
    box.parentElement.classList.toggle("wider", box.scrollWidth - box.scrollLeft > box.clientWidth + 1);
  }
}
