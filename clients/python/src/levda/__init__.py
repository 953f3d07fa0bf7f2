"""Levda from Python: whole fields, with error bars, from a few noisy sensors."""

from levda._client import Client, Run
from levda._errors import InputError, LevdaError, LevdaWarning
from levda._local import run, sample, train
from levda._results import summary

__all__ = ["Client", "InputError", "LevdaError", "LevdaWarning", "Run", "run", "sample", "summary", "train"]
