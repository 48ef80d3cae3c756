"""A file on a web server, read like a local one. A broken connection is taken up where it broke."""

import io
import time
from typing import Any
from urllib.parse import urlsplit

import requests
import urllib3

from fogkit import __version__
from fogkit.errors import FogkitError

RETRY_WAITS_S: tuple[float, ...] = (1, 3, 10, 30)
# Zenodo refuses the default of requests, and asks for a tool's own name.
_USER_AGENT = f"fogkit/{__version__} (freezing of gait research)"
_TIMEOUT_S = 60
_BLOCK_BYTES = 1 << 20
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class _Passing(Exception):
    """A failure that may be gone at the next try."""


class RemoteFile(io.RawIOBase):
    """size: None if the server does not say. has_ranges: whether it can start in the middle."""

    def __init__(self, url: str) -> None:
        self._url = url
        # The query of a signed address is a credential.
        self.name = urlsplit(url)._replace(query="").geturl()
        self.size: int | None = None
        self.has_ranges = False
        self._response: requests.Response | None = None
        self._position = self._streamed = 0
        self.read(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self.size or 0)[whence]
        if position < 0:
            raise OSError("before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        """Fills the buffer unless the file ends: zipfile takes a short read for damage."""
        filled = 0
        while part := self._read_with_retries(min(len(buffer) - filled, _BLOCK_BYTES)):
            buffer[filled : filled + len(part)] = part
            filled += len(part)
            self._position += len(part)
        return filled

    def close(self) -> None:
        self._disconnect()
        super().close()

    def _read_with_retries(self, n_bytes: int) -> bytes:
        if self.size is not None and self._position >= self.size:
            return b""
        for wait_s in (0, *RETRY_WAITS_S):
            if wait_s:
                time.sleep(wait_s)
            try:
                return self._read(n_bytes)
            except (_Passing, requests.RequestException, urllib3.exceptions.HTTPError) as error:
                cause = str(error) if isinstance(error, _Passing) else _cause(error)
                self._disconnect()
        raise FogkitError(f"{self.name}: {cause}, in {len(RETRY_WAITS_S) + 1} tries")

    def _read(self, n_bytes: int) -> bytes:
        gap = self._position - self._streamed
        if gap < 0 or (gap > _BLOCK_BYTES and self.has_ranges):
            self._disconnect()
        response = self._response = self._response or self._connect()
        while self._streamed < self._position:
            skipped = response.raw.read(min(self._position - self._streamed, _BLOCK_BYTES))
            if not skipped:
                return b""
            self._streamed += len(skipped)
        part = response.raw.read(n_bytes) if n_bytes else b""
        self._streamed += len(part)
        return part

    def _connect(self) -> requests.Response:
        headers = {"Range": f"bytes={self._position}-", "Accept-Encoding": "identity"}
        headers["User-Agent"] = _USER_AGENT
        response = requests.get(self._url, headers=headers, stream=True, timeout=_TIMEOUT_S)
        if not response.ok:
            response.close()
            cause = f"the server answered {response.status_code} {response.reason}"
            if response.status_code in _PASSING_STATUSES:
                raise _Passing(cause)
            raise FogkitError(f"{self.name}: {cause}")
        self.has_ranges = response.status_code == 206
        header = "Content-Range" if self.has_ranges else "Content-Length"
        size = response.headers.get(header, "").rpartition("/")[2]
        self.size = int(size) if size.isdecimal() else None
        self._streamed = self._position if self.has_ranges else 0
        return response

    def _disconnect(self) -> None:
        if self._response is not None:
            self._response.close()
        self._response = None


def _cause(error: Exception) -> str:
    """In our own words, since the libraries' messages hold the whole address."""
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made"
    if isinstance(error, requests.Timeout | urllib3.exceptions.TimeoutError):
        return f"no answer for {_TIMEOUT_S} s"
    return "no connection" if isinstance(error, requests.ConnectionError) else "the transfer broke"
