"""Training and assimilation on this machine."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from levda import _results, _specs, _tool
from levda._specs import Data


def train(dataset: Data | list[Data], out: str | os.PathLike[str] | None = None, **options: Any) -> Path:
    """Learns a model from a record or from runs, and returns its file.

    The options are the flags of `levda train`, with underscores. Without `out` the file is in a new temporary folder.
    """
    model = Path(out or Path(tempfile.mkdtemp(prefix="levda-")) / "model.levda").absolute()
    with tempfile.TemporaryDirectory(prefix="levda-") as scratch:
        _call("train", {"dataset": dataset, **options}, Path(scratch), model)
    return model


def run(
    model: str | os.PathLike[str] | None = None,
    observations: Data | list[Data] | None = None,
    out: str | os.PathLike[str] | None = None,
    **options: Any,
) -> xr.Dataset:
    """Assimilates observations, and returns each variable with its NAME_spread.

    The options are the flags of `levda run`, with underscores: `system="tsunami"` takes a shipped model.
    Without observations it is a twin experiment. `out` keeps the run's folder.
    """
    with tempfile.TemporaryDirectory(prefix="levda-") as scratch:
        folder = Path(out or Path(scratch) / "run").absolute()
        _call("run", {"model": model, "observations": observations, **options}, Path(scratch), folder)
        return _results.load(folder / "analysis.nc", json.loads((folder / "summary.json").read_text(encoding="utf-8")))


def sample() -> tuple[xr.Dataset, pd.DataFrame]:
    """A synthetic record of a sea, and a table of buoys in it, to try."""
    with tempfile.TemporaryDirectory(prefix="levda-") as scratch:
        _tool.call("sample", "--out", scratch)
        return xr.load_dataset(Path(scratch) / "sea-record.nc"), pd.read_csv(Path(scratch) / "sea-buoys.csv")


def _call(command: str, options: dict[str, Any], scratch: Path, out: Path) -> None:
    spec = _specs.spec_of(options, lambda data, name: str(_specs.write(data, scratch / name)))
    (scratch / "spec.json").write_text(json.dumps(spec), encoding="utf-8")
    _tool.call(command, scratch / "spec.json", "--out", out, "--progress", "none")
