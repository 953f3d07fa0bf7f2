import json
import warnings
from pathlib import Path
from typing import Any

import xarray as xr

from levda._errors import LevdaWarning

ATTRIBUTE = "levda_summary"


def load(path: Path, scores: dict[str, Any] | None) -> xr.Dataset:
    """Reads an analysis whole, and warns if its model does not fit."""
    analysis = xr.load_dataset(path)
    analysis.attrs[ATTRIBUTE] = json.dumps(scores or {})
    fit = (scores or {}).get("modelFit")
    if fit and fit["verdict"] != "fits":
        warnings.warn(fit["message"], LevdaWarning, stacklevel=3)
    return analysis


def summary(analysis: xr.Dataset) -> dict[str, Any]:
    """The scores and the verdict of the run that made an analysis, as in its summary.json."""
    scores: dict[str, Any] = json.loads(analysis.attrs[ATTRIBUTE])
    return scores
