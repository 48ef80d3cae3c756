// Plays videos that the user picks from their disk; nothing is uploaded. All times are the
// recording's seconds. `paths` names the videos of all the page's recordings, and `onChange` is
// called whenever the time or the state may have changed.
function videoPlayer(container, { paths = [], onChange = () => {} } = {}) {
  const FRAME_S = 1 / 25;
  const VIDEO_ENDING = /\.(mp4|m4v|mov|webm|mkv|ogv|avi|mpe?g|mts|m2ts|wmv|3gp)$/i;
  const add = (parent, name, fields) => parent.appendChild(Object.assign(document.createElement(name), fields));
  const video = add(container, "video", { muted: true, playsInline: true, hidden: true });
  const notice = add(container, "p", { className: "care", role: "status" });
  const bar = add(container, "div", { className: "bar" });
  const picked = new Map(), byHand = new Map(); // by the file's own path, and by the wanted one
  let wanted = { path: "", offsetS: 0 }, file = null, fault = "";
  let span = { fromS: 0, toS: Infinity, plays: false }; // kept until a video can show it

  const pathOf = (one) => one.webkitRelativePath || one.name;
  const partsOf = (path) => path.normalize().toLowerCase().replace(VIDEO_ENDING, "").split(/[\\/]/).reverse();
  const isReady = () => Boolean(file) && !fault && video.readyState > 0;
  const timeS = () => (isReady() ? video.currentTime + wanted.offsetS : span.fromS);

  // How many names two paths share at their end. The ending is left out: videos get converted.
  function likeness(first, second) {
    const [ours, theirs] = [first, second].map(partsOf);
    const differs = ours.findIndex((part, index) => part !== theirs[index]);
    return differs < 0 ? ours.length : differs;
  }

  // The file for a path. One that fits another recording as well is never guessed at.
  function fileFor(path) {
    if (byHand.has(path)) return byHand.get(path);
    const fit = (one) => likeness(pathOf(one), path);
    const isOurs = (one) => paths.every((other) => other === path || likeness(pathOf(one), other) < fit(one));
    const fitting = [...picked.values()].filter((one) => fit(one) > 0 && isOurs(one));
    const best = fitting.filter((one) => fitting.every((other) => fit(other) <= fit(one)));
    if (new Set(best.map((one) => partsOf(pathOf(one)).join("/"))).size > 1) return null;
    return best.find((one) => video.canPlayType(one.type)) ?? best[0] ?? null;
  }

  function trouble() {
    if (file && fault) return `${file.name} cannot be played: ${fault}. Convert it to MP4 (H.264) or WebM.`;
    if (file) {
      const [firstS, lastS] = [wanted.offsetS, wanted.offsetS + video.duration];
      if (!(span.toS <= firstS || span.fromS >= lastS)) return "";
      const cover = lastS < Infinity ? `${firstS.toFixed(1)} to ${lastS.toFixed(1)} s` : `from ${firstS.toFixed(1)} s`;
      return `This time is not in ${file.name}, which covers ${cover} of the recording. Check the video's offset.`;
    }
    if (!picked.size) return `No video yet${wanted.path && ` for ${wanted.path}`}. Pick it from your disk: it stays there, and nothing is uploaded.`;
    const isNamed = [...picked.keys()].some((path) => likeness(path, wanted.path) > 0);
    if (isNamed) return `The video ${wanted.path} is missing, or has the name of another. Pick the folder of all videos, or this one by hand.`;
    return `The video ${wanted.path} is missing from those that you picked.`;
  }

  function changed() {
    notice.textContent = trouble();
    notice.hidden = !notice.textContent;
    video.hidden = !file || !notice.hidden;
    shownName.textContent = file ? pathOf(file) : "";
    onChange();
  }

  function start() {
    if (isReady()) {
      video.currentTime = Math.max(0, span.fromS - wanted.offsetS);
      if (span.plays && !trouble()) video.play().catch(() => {}); // a later seek may overtake it
      else video.pause();
    }
    changed();
  }

  function load() {
    const next = fileFor(wanted.path);
    if (next !== file) {
      URL.revokeObjectURL(video.src);
      [file, fault] = [next, ""];
      if (file) video.src = URL.createObjectURL(file);
      else video.removeAttribute("src");
      video.load();
    }
    start();
  }

  function picker(words, name, fields, take) {
    const input = add(bar, "input", { type: "file", name, hidden: true, ...fields });
    add(bar, "button", { textContent: words, onclick: () => input.click() });
    input.onchange = () => {
      if (input.files.length) take([...input.files]);
      input.value = "";
      load();
    };
  }

  function follow() {
    if (timeS() >= span.toS) video.pause();
    if (!video.paused) requestAnimationFrame(follow);
    onChange();
  }

  if (paths.length) {
    const keep = (files) => files.forEach((one) => VIDEO_ENDING.test(one.name) && picked.set(pathOf(one), one));
    picker("Pick videos", "videos", { multiple: true }, keep);
    picker("Pick their folder", "folder", { webkitdirectory: true }, keep);
  }
  picker("Pick this recording's video", "video", {}, ([one]) => byHand.set(wanted.path, one));
  const speeds = add(bar, "select", { ariaLabel: "Speed" });
  for (const rate of [1, 0.5, 0.25]) add(speeds, "option", { value: rate, textContent: `Speed ${rate}×` });
  speeds.onchange = () => {
    video.playbackRate = video.defaultPlaybackRate = Number(speeds.value);
    speeds.blur();
  };
  const shownName = add(bar, "output");
  video.style.cssText = "width: 100%; max-height: 45vh; background: #000";
  video.onloadedmetadata = () => {
    if (!video.videoWidth) fault = "this browser finds no picture in it";
    start();
  };
  video.onerror = () => {
    fault = "this browser does not know its format, or it is damaged";
    changed();
  };
  video.onplay = follow;
  video.onseeked = video.onpause = () => onChange();

  const player = {
    timeS,
    isShowing: () => isReady() && !trouble(),
    filmedS: () => [wanted.offsetS, wanted.offsetS + video.duration],
    isPlaying: () => isReady() && !video.paused,
    // `path`: the video's, or the recording's without its ending. It starts `offsetS` after the sensor.
    open(path, offsetS = 0) {
      wanted = { path, offsetS };
      load();
    },
    play(fromS, toS = Infinity) {
      span = { fromS, toS, plays: true };
      start();
    },
    seek(atS) {
      span = { fromS: atS, toS: Infinity, plays: false };
      start();
    },
    step: (frames) => player.seek(timeS() + frames * FRAME_S),
    toggle() {
      if (player.isPlaying()) video.pause();
      else player.play(timeS(), timeS() < span.toS ? span.toS : Infinity);
    },
  };
  video.onclick = player.toggle;
  return player;
}
