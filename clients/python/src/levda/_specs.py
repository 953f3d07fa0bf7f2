"""Turns keyword arguments into a spec, and data in memory into files."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

Data: TypeAlias = str | os.PathLike[str] | xr.Dataset | xr.DataArray | pd.DataFrame

FILE_SETTINGS = {"model", "dataset", "observations", "stations", "truth", "at", "sensors", "initialState", "orography"}


def write(data: Data, stem: Path) -> Path:
    """Returns the data's own file, or one that is written at `stem` with a fitting suffix."""
    if isinstance(data, xr.Dataset | xr.DataArray):
        data.to_netcdf(stem.with_suffix(".nc"))
        return stem.with_suffix(".nc")
    if isinstance(data, str | os.PathLike):
        return Path(data).expanduser().absolute()
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"Data must be a path, an xarray object or a DataFrame, not {type(data).__name__}.")

    if isinstance(data.index, pd.DatetimeIndex) and data.index.name is None:
        data = data.rename_axis("time")
    # An index that merely counts the rows is no column.
    data.to_csv(stem.with_suffix(".csv"), index=any(name is not None for name in data.index.names))
    return stem.with_suffix(".csv")


def spec_of(options: Mapping[str, Any], name_file: Callable[[Any, str], str]) -> dict[str, Any]:
    """`name_file` gets each file setting's data and a name for it, and returns what stands for it in the spec."""
    spec: dict[str, Any] = {}
    for name, value in options.items():
        first, *others = name.split("_")
        key = first + "".join(word.capitalize() for word in others)
        values = value if isinstance(value, list | tuple) else [value]
        if value is None:
            continue
        if key in FILE_SETTINGS:
            spec[key] = "|".join(name_file(data, f"{key}-{index + 1}") for index, data in enumerate(values))
        elif values is value:
            spec[key] = ",".join(map(str, values))
        elif isinstance(value, Mapping):
            spec[key] = {part: float(number) for part, number in value.items()}
        else:
            spec[key] = value.item() if hasattr(value, "item") else value
    return spec
