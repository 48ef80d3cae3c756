// The reviewed episodes as a file that `--episodes`, `--labels` and ELAN read.
function intervalsText() {
  const seconds = (time) => Number(time.toFixed(6));
  const rows = keptEpisodes().map(({ start, end, type }) => `${seconds(start)},${seconds(end)},${type}\n`);
  return `start_s,end_s,type\n${rows.join("")}`;
}

function elanText() {
  const file = new DOMParser().parseFromString(atob(data.emptyElan), "application/xml");
  const add = (parent, name, attributes = {}) => {
    const element = parent.appendChild(file.createElement(name));
    for (const pair of Object.entries(attributes)) element.setAttribute(...pair);
    parent.append("\n");
    return element;
  };
  const kept = keptEpisodes();
  file.documentElement.setAttribute("DATE", new Date().toISOString());
  file.querySelector("PROPERTY").textContent = kept.length;
  kept.forEach(({ start, end, type }, index) => {
    const [first, second] = [start, end].map((time, edge) => {
      const id = `ts${2 * index + edge + 1}`;
      add(file.querySelector("TIME_ORDER"), "TIME_SLOT", { TIME_SLOT_ID: id, TIME_VALUE: Math.round(1000 * time) });
      return id;
    });
    const references = { ANNOTATION_ID: `a${index + 1}`, TIME_SLOT_REF1: first, TIME_SLOT_REF2: second };
    const annotation = add(add(file.querySelector("TIER"), "ANNOTATION"), "ALIGNABLE_ANNOTATION", references);
    add(annotation, "ANNOTATION_VALUE").textContent = type;
  });
  return `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(file.documentElement)}\n`;
}

function download(ending, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = `${data.name}.reviewed.${ending}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
