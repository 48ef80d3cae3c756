// The fields and menus of the chosen episode.
let isMouseDown = false, lastInput = "key";
document.addEventListener("mousedown", () => ([isMouseDown, lastInput] = [true, "mouse"]), true);
document.addEventListener("mouseup", () => (isMouseDown = false), true);
document.addEventListener("keydown", () => ([isMouseDown, lastInput] = [false, "key"]), true);

// A press elsewhere ends the typing. What was pressed must stay in place until it is clicked.
function afterClick(action) {
  if (isMouseDown) document.addEventListener("mouseup", () => setTimeout(action), { once: true });
  else action();
}

function moveEdge(edge, time) {
  edit(chosenEpisode(), withEdge(chosenEpisode(), edge, time));
  const moved = chosenEpisode();
  byId(edge).value = edgeText(edge);
  if (moved[edge] < view[0] || moved[edge] > view[1]) setView((moved.start + moved.end) / 2, lengthOf(moved) + 10);
  afterClick(() => {
    refresh();
    say(`Episode ${moved.id} now runs from ${timeText(moved.start, 1, true)} to ${timeText(moved.end, 1)}: ${durationText(lengthOf(moved))}.`);
  });
}

// Why a typed time cannot be an edge of the chosen episode, if it cannot.
function faultOf(edge, time) {
  const episode = chosenEpisode(), [low, high] = edgeLimits(episode, edge);
  if (Number.isNaN(time)) return `Type seconds, such as ${edgeText(edge)}, or a time such as ${timeText(episode[edge], 1)}.`;
  if (low - SNAP_S <= time && time <= high + SNAP_S) return "";
  return `Its ${edge} must lie between ${timeText(low, 1, true)} (${low.toFixed(1)} s) and ${timeText(high, 1, true)} (${high.toFixed(1)} s).`;
}

// Gives whether the field now holds the episode's edge.
function applyTyped(edge) {
  const text = byId(edge).value;
  if (!chosenEpisode() || text === edgeText(edge)) return true;
  const time = parseTime(text, chosenEpisode()[edge]), fault = faultOf(edge, time);
  const refusal = `“${text}” was not applied to episode ${chosenEpisode().id}. ${fault}`;
  if (fault) afterClick(() => say(refusal));
  else moveEdge(edge, time);
  return !fault;
}

for (const edge of ["start", "end"]) {
  const field = byId(edge);
  field.addEventListener("blur", () => {
    if (document.activeElement === field) return; // only the window lost the focus
    applyTyped(edge);
    field.value = edgeText(edge);
  });
  field.addEventListener("keydown", (event) => {
    const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (event.key === "Escape") field.value = edgeText(edge);
    else if (event.key === "Enter" && !applyTyped(edge)) {
      event.preventDefault(); // stay, to mend it
      field.select();
    } else if (sign) {
      event.preventDefault();
      if (applyTyped(edge)) moveEdge(edge, chosenEpisode()[edge] + sign * (event.shiftKey ? 1 : 0.1));
    }
  });
}

// After a choice by mouse, the keys go back to the review: in a menu, a letter picks an entry.
function onChoice(id, take) {
  byId(id).addEventListener("change", ({ target }) => {
    take(target.value);
    if (lastInput === "mouse") canvas.focus({ preventScroll: true });
  });
}

for (const field of ["type", "manifestation"]) {
  onChoice(field, (value) => {
    if (isChosenShown()) {
      const episode = chosenEpisode();
      if (isKept(episode)) edit(episode, { [field]: value, decision: "accepted" });
      else say(`Episode ${episode.id} is rejected. Accept it before you describe it.`);
    }
    refresh();
  });
}
onChoice("filter", showFilter);
