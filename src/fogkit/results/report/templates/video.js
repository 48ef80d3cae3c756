// The recording's video beside the chart, through the player that the page for rating clips has.
const LEAD_S = 2; // played before and after an episode
const offsetKey = `fogkit-video-${data.recordingId}`;
const player = videoPlayer(byId("player"), {
  onChange() {
    playheadS = isVideoOpen() && player.isShowing() ? player.timeS() : null;
    byId("play").textContent = player.isPlaying() ? "Pause" : "Play";
    placePlayhead();
  },
});
let offsetS = readEntry(offsetKey, 1)?.offsetS ?? data.video.offsetS;

const isVideoOpen = () => !byId("video").hidden;

function playAround({ start, end }) {
  if (isVideoOpen()) player.play(start - LEAD_S, end + LEAD_S);
}

function toggleVideo() {
  byId("video").hidden = isVideoOpen();
  byId("show-video").ariaExpanded = isVideoOpen();
  byId("offset").value = offsetS;
  player.open(data.video.name, offsetS);
  player.seek(chosen()?.start ?? Math.max(view[0], offsetS));
  drawChosen();
}

byId("offset").addEventListener("change", ({ target }) => {
  const text = target.value.trim().replace(",", ".").replace("−", "-");
  if (/^[-+]?\d*\.?\d+$/.test(text)) offsetS = Number(text);
  else say(`“${target.value}” is not a number of seconds, so the video's offset stays ${offsetS} s.`);
  target.value = offsetS;
  player.open(data.video.name, offsetS);
  try {
    localStorage.setItem(offsetKey, JSON.stringify({ version: 1, offsetS }));
  } catch {
    canStore = false;
  }
});
