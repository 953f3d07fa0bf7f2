"""Finds and calls the levda command."""

import os
import shutil
import subprocess
import warnings
from pathlib import Path

from levda._errors import InputError, LevdaError, LevdaWarning

BAD_INPUT = 2

HOW_TO_GET_IT = (
    "The levda command was not found. With the .NET 10 SDK, run these in Levda's repository: "
    "dotnet pack Levda.Web -c Release, and dotnet tool install --global Levda --source artifacts. "
    "If it is somewhere else than on the PATH, set LEVDA to its path."
)


def find() -> str:
    """LEVDA names it, or it is on the PATH, or where dotnet installs tools."""
    named = os.environ.get("LEVDA")
    found = shutil.which(named) if named else shutil.which("levda") or shutil.which("levda", path=Path.home() / ".dotnet/tools")
    if found is None:
        raise LevdaError(f"LEVDA is {named}, which is no program." if named else HOW_TO_GET_IT)
    return found


def call(*arguments: str | Path) -> None:
    done = subprocess.run([find(), *arguments], stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace")
    message = done.stderr.strip()
    if done.returncode != 0:
        error = InputError if done.returncode == BAD_INPUT else LevdaError
        raise error(message or f"levda ended with exit code {done.returncode}.")
    for line in message.splitlines():
        warnings.warn(line, LevdaWarning, stacklevel=4)
