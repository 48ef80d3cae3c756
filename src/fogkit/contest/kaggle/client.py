"""Kaggle's own client, with each failure as one clear message that holds no credential.

Its Python interface is used because its command line can print a refusal and still exit with 0.
"""

import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

import requests
from urllib3 import Retry

from fogkit.datasets.locate import CONTEST
from fogkit.errors import FogkitError
from fogkit.installs import lacking
from fogkit.tables.cells import printable

SITE = "https://www.kaggle.com"
TIMEOUT_S = 120.0
_OLDEST_CLIENT = (2, 2, 5)
_RULES = f"accept the contest's rules at {SITE}/competitions/{CONTEST}/rules"
_SIGN_IN = f"run `kaggle auth login`, or set KAGGLE_API_TOKEN to a token from {SITE}/settings/api"
_SEND = requests.Session.send


class NotSignedIn(FogkitError):
    """There is no client, or it has no credentials that Kaggle takes."""


class Unreachable(FogkitError):
    """A failure that may be gone at the next try."""


class NotFound(FogkitError):
    """Kaggle answers alike for what does not exist and what is someone else's."""


class _Silence(BaseException):
    """No Exception, since the client's upload swallows those and tries again for hours."""


@dataclass(frozen=True)
class Version:
    """One version of one of the user's notebooks."""

    owner: str
    slug: str
    number: int

    def __str__(self) -> str:
        return f"{self.owner}/{self.slug}/{self.number}"

    @property
    def url(self) -> str:
        return f"{SITE}/code/{self.owner}/{self.slug}"


@dataclass(frozen=True)
class Client:
    api: Any = field(repr=False)

    @property
    def user(self) -> str:
        return self.api.config_values["username"]

    @property
    def secrets(self) -> list[str]:
        return [value for name in ("key", "token") if (value := self.api.config_values.get(name))]

    def contest_address(self) -> str:
        """A signed address of the contest's archive. The client itself can only fetch all of it."""
        from kagglesdk.competitions.types.competition_api_service import ApiDownloadDataFilesRequest

        request = ApiDownloadDataFilesRequest()
        request.competition_name = CONTEST
        try:
            response = self._ask_sdk(
                CONTEST,
                lambda s: s.competitions.competition_api_client.download_data_files(request),
            )
        except NotFound as error:
            raise FogkitError(f"{_with_rules(error)}, or use --from zenodo") from None
        response.close()
        return response.url

    def dataset_status(self, ref: str) -> str | None:
        try:
            return self._ask(ref, self.api.dataset_status, ref)
        except NotFound:
            return None

    def create_dataset(self, ref: str, folder: Path) -> None:
        answer = self._ask(ref, self.api.dataset_create_new, str(folder), public=False, quiet=True)
        if answer.error or (answer.status or "").lower() == "error":
            raise FogkitError(f"{ref}: Kaggle refused the dataset: {self._safe(answer.error)}")

    def push(self, slug: str, folder: Path) -> Version:
        ref = f"{self.user}/{slug}"
        answer = self._ask(ref, self.api.kernels_push, str(folder))
        if answer.error or not answer.version_number:
            message = f"{ref}: Kaggle refused the notebook: {self._safe(answer.error)}"
            raise FogkitError(_with_rules(message) if "rules" in message else message)
        saved = f"{ref}: version {answer.version_number} was saved without"
        if answer.invalid_competition_sources:
            raise FogkitError(_with_rules(f"{saved} the contest's data"))
        if absent := answer.invalid_dataset_sources:
            raise FogkitError(f"{saved} {self._safe(', '.join(absent))}: no such dataset on Kaggle")
        return Version(self.user, slug, answer.version_number)

    def version(self, slug: str, number: int | None) -> Version:
        """That version of the notebook, by default the latest."""
        from kagglesdk.kernels.types.kernels_api_service import ApiGetKernelRequest

        request, ref = ApiGetKernelRequest(), f"{self.user}/{slug}"
        request.user_name, request.kernel_slug = self.user, slug
        try:
            answer = self._ask_sdk(ref, lambda s: s.kernels.kernels_api_client.get_kernel(request))
        except NotFound:
            raise FogkitError(f"{ref}: no such notebook on Kaggle; push it first") from None
        latest = answer.metadata.current_version_number
        if not 1 <= (number or latest) <= latest:
            raise FogkitError(f"{ref}: has no version {number or 1}; the latest is {latest}")
        return Version(self.user, slug, number or latest)

    def status(self, version: Version) -> tuple[str, str]:
        """Such as queued, running, complete or error; and the cause of an error."""
        answer = self._ask(version, self.api.kernels_status, str(version))
        return answer.status.name.lower(), self._safe(answer.failure_message, "")

    def fetch_outputs(self, version: Version, folder: Path) -> None:
        self._ask(
            version, self.api.kernels_output, str(version), str(folder), force=True, page_size=100
        )

    def submit(self, version: Version, file_name: str, message: str) -> int:
        sent = file_name, message, CONTEST, f"{version.owner}/{version.slug}", version.number
        answer = self._ask(version, self.api.competition_submit_code, *sent, quiet=True)
        if not answer.ref:
            cause = self._safe(answer.message)
            raise FogkitError(f"{version}: Kaggle refused the submission: {cause}")
        return answer.ref

    def score(self, submission: int) -> tuple[str, str, str, str]:
        """Its state (pending, complete or error), public and private score, and any error."""
        try:
            answer = self._ask(f"submission {submission}", self.api.get_submission, submission)
        except NotFound as error:  # a new one takes a moment to appear
            raise Unreachable(str(error)) from None
        texts = (answer.public_score, answer.private_score, answer.error_description)
        public, private, cause = (self._safe(text, "") for text in texts)
        return answer.status.name.lower(), public, private, cause

    def _ask(self, subject: object, call: Callable[..., Any], *args: Any, **options: Any) -> Any:
        """The token of `kaggle auth login` lasts 12 hours, and a wait may be longer."""
        try:
            with self._asking(str(subject)):
                return call(*args, **options)
        except NotSignedIn:
            if not self._renew_token():
                raise
        with self._asking(str(subject)):
            return call(*args, **options)

    def _ask_sdk(self, subject: str, question: Callable[[Any], Any]) -> Any:
        def call() -> Any:
            with self.api.build_kaggle_client() as sdk:
                return question(sdk)

        return self._ask(subject, call)

    def _renew_token(self) -> bool:
        """The client itself would renew it only half an hour after its end, and only at sign-in."""
        from kagglesdk import KaggleCredentials

        if self.api.config_values.get("auth_method") != "OAUTH":
            return False
        with self._asking("signing in"), self.api.build_kaggle_client_with_params([]) as sdk:
            if not (stored := KaggleCredentials.load(sdk)):
                return False
            stored.refresh_access_token()
            self.api.config_values["token"] = stored.get_access_token()
        return True

    @contextmanager
    def _asking(self, subject: str) -> Iterator[None]:
        """`from None` throughout: the client's own errors and prints hold signed addresses."""
        try:
            with _silenced(), patch.object(requests.Session, "send", _send_in_time):
                yield
        except requests.HTTPError as error:
            raise self._refusal(subject, error.response) from None
        except (requests.RequestException, _Silence):
            raise Unreachable(f"{subject}: no connection to Kaggle") from None
        except ValueError as error:
            if isinstance(error.__context__, requests.HTTPError):
                raise self._refusal(subject, error.__context__.response) from None
            raise FogkitError(f"{subject}: {self._safe(str(error))}") from None

    def _refusal(self, subject: str, response: Any) -> FogkitError:
        try:
            body = response.json()
            body = body.get("error", body)
            code, cause = int(body.get("code", response.status_code)), str(body["message"])
        except (ValueError, TypeError, KeyError, AttributeError):
            code, cause = response.status_code, response.reason
        if code == 401:
            return NotSignedIn(f"Kaggle does not accept your credentials; {_SIGN_IN}")
        message = f"{subject}: Kaggle answered {code}: {self._safe(cause)}"
        if code == 429 or code >= 500:
            return Unreachable(message)
        kind = NotFound if code in (403, 404) else FogkitError
        return kind(_with_rules(message) if "rules" in cause.lower() else message)

    def _safe(self, text: str | None, otherwise: str = "no cause was given") -> str:
        text = re.sub(r"(https?://[^\s?]+)\?\S+", r"\1", text or otherwise)
        for secret in filter(None, [*self.secrets, os.environ.get("KAGGLE_API_TOKEN")]):
            text = text.replace(secret, "[hidden]")
        return printable(" ".join(text.split()))


def sign_in() -> Client:
    if not find_spec("kaggle"):
        raise NotSignedIn(str(lacking("kaggle")))
    if tuple(map(int, re.findall(r"\d+", metadata.version("kaggle")))) < _OLDEST_CLIENT:
        raise NotSignedIn("the kaggle client is too old; pip install --upgrade kaggle")
    # With either variable on at import, the client prints each request with its credentials.
    with patch.dict(os.environ, VERBOSE="0", VERBOSE_OUTPUT="0"), _silenced():
        from kaggle.api.kaggle_api_extended import KaggleApi
    client = Client(KaggleApi())
    try:
        with client._asking("signing in"):
            client.api.authenticate()
    except SystemExit:
        raise NotSignedIn(f"no valid Kaggle credentials were found; {_SIGN_IN}") from None
    return client


def _send_in_time(session: Any, request: Any, **options: Any) -> Any:
    """The client sets no time limit, so a dropped connection would hang it for good."""
    session.get_adapter(request.url).max_retries = Retry(0, read=False)
    try:
        return _SEND(session, request, **options | {"timeout": TIMEOUT_S})
    except requests.Timeout:
        raise _Silence from None


@contextmanager
def _silenced() -> Iterator[None]:
    # The client gives up with the `exit` builtin, which closes standard input.
    with (
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()),
        patch("sys.stdin", io.StringIO()),
    ):
        yield


def _with_rules(message: object) -> str:
    text = str(message)
    return text if _RULES in text else f"{text.rstrip('.')}; {_RULES}"
