import os
import re
import subprocess
from pathlib import Path

import pytest

import levda

BUILT = Path(__file__).parents[3] / "Levda.Web/bin/Release/net10.0/levda"


@pytest.fixture(scope="session", autouse=True)
def tool():
    if not BUILT.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Levda is not built: dotnet build -c Release.")
    os.environ["LEVDA"] = str(BUILT)


@pytest.fixture(scope="session")
def sea():
    record, buoys = levda.sample()
    return record.isel(time=slice(-120, None)), buoys[buoys.time < sorted(buoys.time.unique())[8]]


@pytest.fixture(scope="session")
def model(sea, tmp_path_factory):
    return levda.train(sea[0], tmp_path_factory.mktemp("model") / "sea.levda", modes=8, iterations=20)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    command = [BUILT, "serve", "--urls", "http://127.0.0.1:0", "--data-dir", tmp_path_factory.mktemp("data")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        yield next(found[0] for line in process.stdout if (found := re.search(r"http://[\d.:]+", line)))
        process.kill()
