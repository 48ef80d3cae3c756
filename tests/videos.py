"""A small WebM video, made without a video library: a lossy WebP picture is one frame of VP8."""

import io
import struct
from itertools import accumulate

from PIL import Image, ImageDraw

WIDTH, HEIGHT, FPS = 160, 90, 5
GREY_PER_S = 4


def write_video(path, duration_s):
    """Each frame shows its time, in figures and as the background's grey (see `shown_s`)."""
    times_ms = range(0, round(1000 * duration_s), 1000 // FPS)
    picture = _part("B0", _number(WIDTH)) + _part("BA", _number(HEIGHT))
    track = _part("D7", b"\1") + _part("73C5", b"\1") + _part("83", b"\1") + _part("86", b"V_VP8")
    length = _part("2AD7B1", _number(10**6)) + _part("4489", struct.pack(">d", 1000 * duration_s))
    body = _part("1549A966", length) + _part("1654AE6B", _part("AE", track + _part("E0", picture)))
    clusters = [_cluster(time_ms) for time_ms in times_ms]
    first = len(body) + len(_cues(times_ms, [0] * len(clusters)))
    body += _cues(times_ms, accumulate(map(len, clusters), initial=first)) + b"".join(clusters)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(_part("1A45DFA3", _part("4282", b"webm")) + _part("18538067", body))
    return path


def shown_s(page):
    """The time of the frame that the page's video shows, to about half a second, up to 60 s."""
    page.locator("video").wait_for()
    grey = page.evaluate(
        """async () => {
          const video = document.querySelector("video");
          const pause = () => new Promise((resume) => setTimeout(resume, 50));
          do await pause(); while (video.seeking || video.readyState < 2);
          const pen = document.createElement("canvas").getContext("2d");
          pen.drawImage(video, 0, 0);
          return pen.getImageData(2, 2, 1, 1).data[1];
        }"""
    )
    return grey / GREY_PER_S


def _cues(times_ms, positions):
    """The index that lets a browser seek."""
    places = (_part("B7", _part("F7", b"\1") + _part("F1", _number(at))) for at in positions)
    points = zip(times_ms, places, strict=False)
    return _part("1C53BB6B", b"".join(_part("BB", _part("B3", _number(t)) + p) for t, p in points))


def _cluster(time_ms):
    key_frame = _part("A3", b"\x81\0\0\x80" + _frame(time_ms / 1000))
    return _part("1F43B675", _part("E7", _number(time_ms)) + key_frame)


def _frame(time_s):
    image = Image.new("RGB", (WIDTH, HEIGHT), (min(255, round(GREY_PER_S * time_s)),) * 3)
    ImageDraw.Draw(image).text((60, 40), f"{time_s:.1f} s", fill="orange")
    image.save(stored := io.BytesIO(), "WEBP", quality=80, method=0)
    return stored.getvalue().partition(b"VP8 ")[2][4:]


def _part(name, content):
    return bytes.fromhex(name) + b"\1" + len(content).to_bytes(7) + content


def _number(value):
    return value.to_bytes(4)
