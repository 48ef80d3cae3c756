"""A stand-in for Kaggle and for the data sets' publishers, on loopback."""

import base64
import io
import json
import os
import socket
import threading
import zipfile
from contextlib import contextmanager, suppress
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from kagglesdk import kaggle_env

from fogkit.contest.kaggle import steps
from fogkit.datasets.catalogue import data_sets
from fogkit.datasets.download import remote

USER, KEY, TOKEN = "ada", "made-up-key-for-the-tests", "made-up-token-for-the-tests"
SIGNATURE = "signature=made-up-signature"


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


class StandIn(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files = {}
        self.has_ranges = True
        self.faults = {}  # path: for each next GET a status, ("cut", n bytes) or None
        self.gets = []  # (path, first byte)
        self.calls = []  # (method of Kaggle's interface, request)
        self.answers = {}  # method: (status, body) for each next call, in place of the usual
        self.datasets = {}  # slug: {file name: content}
        self.preparing = set()
        self.kernels = {}  # slug: its versions
        self.states = ["QUEUED", "RUNNING", "COMPLETE"]
        self.execute = lambda request: {}  # a pushed notebook's output files
        self.log = "[]"
        self.n_score_polls = 0
        self.token = TOKEN  # the one that is valid now
        self.before_upload = lambda: None

    def sent(self, method):
        return [request for name, request in self.calls if name == method]

    def publish(self, path, content):
        self.files[path] = content
        return f"{self.url}{path}?{SIGNATURE}"

    def IntrospectToken(self, request):
        return {"active": request["token"] == TOKEN, "username": USER}

    def GenerateAccessToken(self, request):
        return {"token": self.token, "expiresIn": 12 * 3600}

    def StartBlobUpload(self, request):
        return {"token": request["name"], "createUrl": self.publish(f"/{request['name']}", b"")}

    def CreateDataset(self, request):
        names = [file["token"] for file in request["files"]]
        self.datasets[request["slug"]] = {name: self.files[f"/{name}"] for name in names}
        self.preparing.add(request["slug"])
        return {"status": "Ok"}

    def GetDatasetStatus(self, request):
        self.datasets[request["datasetSlug"]]
        ready = request["datasetSlug"] not in self.preparing
        self.preparing.discard(request["datasetSlug"])
        return {"status": "READY" if ready else "BLOBS_RECEIVED"}

    def SaveKernel(self, request):
        versions = self.kernels.setdefault(request["slug"].split("/")[1], [])
        versions.append({"states": list(self.states), "outputs": self.execute(request)})
        ready = self.datasets.keys() - self.preparing
        absent = [ref for ref in request["datasetDataSources"] if ref.split("/")[1] not in ready]
        return {"versionNumber": len(versions), "invalidDatasetSources": absent}

    def GetKernel(self, request):
        return {"metadata": {"currentVersionNumber": len(self.kernels[request["kernelSlug"]])}}

    def GetKernelSessionStatus(self, request):
        states = self._version(request)["states"]
        return {"status": states.pop(0) if states[1:] else states[0]}

    def ListKernelSessionOutput(self, request):
        files = [
            {"fileName": name, "url": self.publish(f"/output/{name}", content)}
            for name, content in self._version(request)["outputs"].items()
        ]
        return {"files": files, "log": self.log}

    def CreateCodeSubmission(self, request):
        return {"ref": 700 + len(self.sent("CreateCodeSubmission"))}

    def GetSubmission(self, request):
        self.n_score_polls += 1
        if self.n_score_polls == 1:
            return {"status": "PENDING"}
        return {"status": "COMPLETE", "publicScore": "0.310", "privateScore": "0.290"}

    def _version(self, request):
        return self.kernels[request["kernelSlug"]][int(request["versionLabel"][1:]) - 1]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, self.path.partition("?")[0]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * server.has_ranges
        server.gets.append((path, start))
        fault = server.faults[path].pop(0) if server.faults.get(path) else None
        if path == "/contest.zip" and self.headers["User-Agent"].startswith("python-requests"):
            fault = 403  # as Zenodo does
        if isinstance(fault, int) or path not in server.files:
            return self.answer(fault or 404, b"")
        content, status, headers = server.files[path], 200, {}
        if server.has_ranges and "Range" in self.headers:
            status = 206
            headers = {"Content-Range": f"bytes {start}-{len(content) - 1}/{len(content)}"}
        self.answer(status, content[start:], headers, fault[1] if fault else None)

    def do_PUT(self):
        self.server.before_upload()
        self.server.files[self.path.partition("?")[0]] = self.body()
        self.answer(200, b"")

    def do_POST(self):
        server, method, request = self.server, self.path.rpartition("/")[2], json.loads(self.body())
        server.calls.append((method, request))
        basic = "Basic " + base64.b64encode(f"{USER}:{KEY}".encode()).decode()
        signed_in = self.headers.get("Authorization") in (basic, f"Bearer {server.token}")
        if not signed_in and method not in ("IntrospectToken", "GenerateAccessToken"):
            status, body = 401, {"code": 401, "message": "Unauthenticated"}
        elif server.answers.get(method):
            status, body = server.answers[method].pop(0)
        elif method == "DownloadDataFiles":
            return self.answer(302, b"", {"Location": f"{server.url}/kaggle.zip?{SIGNATURE}"})
        else:
            try:
                status, body = 200, getattr(server, method)(request)
            except KeyError:
                status, body = 403, {"code": 403, "message": "Permission was denied"}
        self.answer(status, json.dumps(body).encode(), {"Content-Type": "application/json"})

    def body(self):
        return self.rfile.read(int(self.headers["Content-Length"]))

    def answer(self, status, content, headers=None, cut_at=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(content)} | (headers or {})).items():
            self.send_header(name, str(value))
        with suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(content[:cut_at])

    def log_message(self, *_):
        pass


@contextmanager
def stand_in(home):
    """Every address leads to the stand-in, no other can be reached, and nobody is signed in."""
    with StandIn() as server, pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("KAGGLE_", "XDG_", "NETRC")) or name.lower().endswith("_proxy"):
                patch.delenv(name)
        for name in ("HOME", "USERPROFILE", "KAGGLE_CONFIG_DIR"):
            patch.setenv(name, str(home))
        patch.setenv("NO_PROXY", "*")
        for environment in kaggle_env.KaggleEnv:
            patch.setitem(kaggle_env._env_to_endpoint, environment, server.url)
        for name, source in data_sets().items():
            local = replace(source, url=f"{server.url}/{name}.zip", checksum=None)
            patch.setitem(data_sets(), name, local)
        look_up = socket.getaddrinfo

        def only_the_stand_in(host, port, *rest, **options):
            if (host, port) != server.server_address:
                pytest.fail(f"a connection to {host}:{port} was about to be made")
            return look_up(host, port, *rest, **options)

        patch.setattr(socket, "getaddrinfo", only_the_stand_in)
        patch.setattr(remote, "RETRY_WAITS_S", (0, 0))
        patch.setattr(steps, "POLL_S", 0)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def assert_refused(result, *words):
    code, out, err = result
    assert code == 1, result
    message = [line for line in err.splitlines() if not line.startswith("fogkit: warning")]
    assert len(message) == 1 and all(word in message[0] for word in words), err
    assert not any(secret in out + err for secret in (KEY, TOKEN, SIGNATURE))
