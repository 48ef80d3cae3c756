// The clip's signal, with the freezes marked in it and the video's time.
const canvas = document.getElementById("signal");
const AXES = ["Vertical", "Medio-lateral", "Antero-posterior"], TIME_AXIS_PX = 18, TITLE_PX = 15;
const spanOf = (clip) => [clip.startS - aroundS, clip.endS + aroundS];

function timeAt(clip, event) {
  const box = canvas.getBoundingClientRect(), [from, to] = spanOf(clip);
  return from + ((to - from) * (event.clientX - box.left)) / box.width;
}

function drawSignal(clip, freezes, cursorS) {
  const { clientWidth: width, clientHeight } = canvas, height = clientHeight - TIME_AXIS_PX;
  [canvas.width, canvas.height] = [width * devicePixelRatio, clientHeight * devicePixelRatio];
  const pen = canvas.getContext("2d"), [from, to] = spanOf(clip), lane = height / AXES.length;
  const x = (time) => (width * (time - from)) / (to - from);
  const use = (name, alpha = 1) => {
    pen.fillStyle = pen.strokeStyle = getComputedStyle(canvas).getPropertyValue(`--${name}`);
    pen.globalAlpha = alpha;
  };
  const shade = (start, end) => pen.fillRect(x(start), 0, x(end) - x(start), height);
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";

  use("rule", 0.45);
  shade(from, clip.startS);
  shade(clip.endS, to);
  use("freeze", 0.35);
  for (const freeze of freezes) shade(...freeze);
  clip.axes.forEach((packed, axis) => {
    use("ink");
    pen.beginPath();
    [...atob(packed)].forEach((level, step) => {
      pen.lineTo(x(clip.firstS + step * clip.stepS), lane * (axis + 1) - ((lane - TITLE_PX) * level.charCodeAt(0)) / 255);
    });
    pen.stroke();
    use("quiet");
    pen.fillText(`${AXES[axis]}, ±${clip.reach} m/s²`, 4, lane * axis + 13);
  });
  pen.textAlign = "center";
  const everyS = Math.ceil((to - from) / 10);
  for (let second = 0; clip.startS + second <= clip.endS + 1e-6; second += everyS) {
    pen.fillText(`${second} s`, x(clip.startS + second), height + 14);
  }
  use("label");
  pen.fillRect(x(cursorS) - 1, 0, 2, height);
}
