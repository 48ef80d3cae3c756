// The episodes that count, as a file that `--episodes`, `--labels` and ELAN read.

// A finished review that came without decisions, as from ELAN, stays finished in a second round.
const edgesKey = ({ start, end }) => `${start} ${end}`;
const confirmed = new Set(data.isFinished ? given.map(edgesKey) : []);
const savedDecision = (episode) => episode.decision || (confirmed.has(edgesKey(episode)) ? "accepted" : "unreviewed");

const SAVED = {
  type: ({ type }) => type || "freeze",
  manifestation: ({ manifestation }) => manifestation,
  decision: savedDecision,
};

function intervalsText() {
  const seconds = (time) => Number(time.toFixed(6));
  const rows = counted.map((episode) => [seconds(episode.start), seconds(episode.end), ...Object.values(SAVED).map((cell) => cell(episode))]);
  return [["start_s", "end_s", ...Object.keys(SAVED)], ...rows].map((row) => `${row.join(",")}\n`).join("");
}

// The empty file has a tier for each of `SAVED`, in that order.
function elanText() {
  const file = new DOMParser().parseFromString(atob(data.emptyElan), "application/xml");
  const add = (parent, name, attributes = {}) => {
    const element = parent.appendChild(file.createElement(name));
    for (const pair of Object.entries(attributes)) element.setAttribute(...pair);
    parent.append("\n");
    return element;
  };
  const slots = file.querySelector("TIME_ORDER"), tiers = [...file.querySelectorAll("TIER")];
  let nSlots = 0, nAnnotations = 0;
  const slotAt = (time) => {
    add(slots, "TIME_SLOT", { TIME_SLOT_ID: `ts${++nSlots}`, TIME_VALUE: Math.round(1000 * time) });
    return `ts${nSlots}`;
  };
  for (const episode of counted) {
    const filled = Object.values(SAVED).map((cell, index) => [tiers[index], cell(episode)]).filter(([, text]) => text);
    const [starts, ends] = [episode.start, episode.end].map((time) => filled.map(() => slotAt(time)));
    filled.forEach(([tier, text], index) => {
      const references = { ANNOTATION_ID: `a${++nAnnotations}`, TIME_SLOT_REF1: starts[index], TIME_SLOT_REF2: ends[index] };
      add(add(add(tier, "ANNOTATION"), "ALIGNABLE_ANNOTATION", references), "ANNOTATION_VALUE").textContent = text;
    });
  }
  file.documentElement.setAttribute("DATE", new Date().toISOString());
  file.querySelector("PROPERTY").textContent = nAnnotations;
  return `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(file.documentElement)}\n`;
}

function download(ending, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = `${data.name}.reviewed.${ending}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
