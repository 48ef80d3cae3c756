// Opening the page, and keeping it right when the window or another tab changes.
function repaint() {
  readColours();
  drawChosen();
  markWideTables();
}

window.addEventListener("resize", repaint);
for (const query of ["print", "(prefers-color-scheme: dark)"]) matchMedia(query).addEventListener("change", repaint);
for (const box of document.querySelectorAll(".scroll")) box.addEventListener("scroll", markWideTables);
window.addEventListener("storage", ({ key }) => {
  if (key === storageKey) { // the same report in another tab
    loadReview();
    undoStack.length = 0;
    refresh();
  }
  if (key?.startsWith(recordingKey)) offerEarlierReview();
});
window.addEventListener("beforeunload", (event) => {
  if (!canStore && isEdited()) event.preventDefault();
});

loadReview();
offerEarlierReview();
readColours();
refresh();
