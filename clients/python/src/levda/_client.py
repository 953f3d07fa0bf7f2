"""Runs on a Levda server."""

import json
import re
import shutil
import tempfile
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from http.client import HTTPResponse
from pathlib import Path
from typing import Any

import xarray as xr

from levda import _results, _specs
from levda._errors import InputError, LevdaError
from levda._specs import Data

BAD_INPUT = (400, 413)
UNDER_WAY = ("queued", "running")
STORED_ID = re.compile(r"[a-z0-9-]+")


class Client:
    """A Levda server. `token` is an API token, where the server has accounts. `timeout` is in seconds."""

    def __init__(self, url: str, token: str | None = None, timeout: float = 300) -> None:
        if urllib.parse.urlsplit(url).scheme not in ("http", "https"):
            raise InputError(f"The server's address must start with http:// or https://, and {url} does not.")
        self._api, self._token, self._timeout = f"{url.rstrip('/')}/api/v1/", token, timeout

    def launch(
        self, model: Data | None = None, observations: Data | None = None, name: str | None = None, **options: Any
    ) -> "Run":
        """Queues an assimilation, with the options of `levda.run`. Files are uploaded, and an id stands for a stored one."""
        return self._submit("runs", {"model": model, "observations": observations, **options}, name)

    def train(self, dataset: Data | list[Data], name: str | None = None, **options: Any) -> "Run":
        """Queues a training. Once it has succeeded, its id is the model's."""
        return self._submit("trainings", {"dataset": dataset, **options}, name)

    def run(self, run_id: str) -> "Run":
        """One that the server has already."""
        return Run(self, run_id)

    def _submit(self, route: str, options: dict[str, Any], name: str | None) -> "Run":
        spec = json.dumps(_specs.spec_of(options, self._upload)).encode()
        query = "" if name is None else f"?name={urllib.parse.quote(name, safe='')}"
        return Run(self, self._json(route + query, spec)["id"])

    def _upload(self, data: Data, name: str) -> str:
        if isinstance(data, str) and STORED_ID.fullmatch(data) and not Path(data).exists():
            return data
        route = "models" if name.startswith("model") else "uploads"
        return str(self._send(data, name, lambda path: f"{route}?name={urllib.parse.quote(path.name, safe='')}")["id"])

    def _send(self, data: Data, name: str, route_of: Callable[[Path], str]) -> Any:
        with tempfile.TemporaryDirectory(prefix="levda-") as scratch:
            path = _specs.write(data, Path(scratch) / name)
            if not path.is_file():
                raise InputError(f"There is no file {path}.")
            return self._json(route_of(path), path.read_bytes(), "application/octet-stream")

    def _json(self, route: str, body: bytes | None = None, content_type: str = "application/json") -> Any:
        with self._open(route, body, content_type) as response:
            return json.load(response)

    def _open(self, route: str, body: bytes | None = None, content_type: str = "application/json") -> HTTPResponse:
        request = urllib.request.Request(self._api + route, body, {"Content-Type": content_type})
        if self._token is not None:
            # A redirect may lead to another host, which must not get the token.
            request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        try:
            response: HTTPResponse = urllib.request.urlopen(request, timeout=self._timeout)
        except urllib.error.HTTPError as refusal:
            raise (InputError if refusal.code in BAD_INPUT else LevdaError)(_sentence_of(refusal)) from None
        except OSError as failure:
            raise LevdaError(f"The server at {self._api} does not answer: {getattr(failure, 'reason', failure)}.") from None
        return response


@dataclass(frozen=True)
class Run:
    """An assimilation or a training on a server."""

    client: Client
    id: str

    @property
    def _route(self) -> str:
        return f"runs/{urllib.parse.quote(self.id, safe='')}"

    def status(self) -> dict[str, Any]:
        """Its state, stage and fraction, and in the end its summary."""
        status: dict[str, Any] = self.client._json(self._route)
        return status

    def append(self, observations: Data) -> None:
        """Adds observations. It returns once they are on the server's disk, and is safe to repeat."""
        self.client._send(observations, "observations", lambda _: f"{self._route}/observations")

    def cancel(self) -> None:
        self.client._json(f"{self._route}/cancel", b"")

    def follow(self, first: int = 0, interval: float = 0.5) -> Iterator[dict[str, Any]]:
        """Yields each output time's scores once, from `first` on, until the run ends or waits. Raises if it fails."""
        while True:
            # The state is read first, so that the scores read after it lack none of an ended run's.
            status = self.status()
            for scores in self.client._json(f"{self._route}/metrics?from={first}"):
                first = scores["step"] + 1
                yield scores
            if status["state"] == "failed":
                raise LevdaError(status["error"])
            if status["state"] not in UNDER_WAY:
                return
            time.sleep(interval)

    def wait(self) -> "Run":
        """Returns once the run has ended or waits for observations. Raises if it fails."""
        for _ in self.follow():
            pass
        return self

    def analysis(self) -> xr.Dataset:
        """Waits, and returns the fields as `levda.run` does."""
        scores = self.wait().status()["summary"]
        with tempfile.TemporaryDirectory(prefix="levda-") as scratch:
            path = Path(scratch) / "analysis.nc"
            with self.client._open(f"{self._route}/files/analysis.nc") as response, path.open("wb") as file:
                shutil.copyfileobj(response, file)
            return _results.load(path, scores)


def _sentence_of(refusal: urllib.error.HTTPError) -> str:
    try:
        problem = json.load(refusal)
        return str(problem.get("detail") or problem["title"])
    except (ValueError, KeyError, AttributeError):
        return f"The server answered {refusal.code} {refusal.reason}."
