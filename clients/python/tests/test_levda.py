import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import levda

pytestmark = pytest.mark.filterwarnings("ignore::levda.LevdaWarning")


def test_a_frame_with_local_times_in_its_index_gives_what_its_file_gives(sea, model, tmp_path):
    buoys = sea[1]
    buoys.to_csv(tmp_path / "buoys.csv", index=False)
    indexed = buoys.drop(columns="time").set_axis(pd.DatetimeIndex(pd.to_datetime(buoys.time, utc=True)).tz_convert("Asia/Tokyo"))

    from_file = levda.run(model, tmp_path / "buoys.csv", out=tmp_path / "run", members=20)
    from_frame = levda.run(model, indexed.rename_axis(None), members=np.int64(20))

    xr.testing.assert_equal(from_frame, from_file)
    assert levda.summary(from_file) == json.loads((tmp_path / "run/summary.json").read_text())
    assert levda.summary(from_frame)["spec"]["members"] == 20


def test_bad_input_raises_levdas_sentence(model):
    with pytest.raises(levda.InputError, match="There is no setting 'holdBak'. Did you mean holdBack"):
        levda.run(model, "buoys.csv", hold_bak=0.2)


def test_a_missing_tool_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.delenv("LEVDA")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))

    with pytest.raises(levda.LevdaError, match="dotnet tool install"):
        levda.run(system="tsunami")


def test_a_server_run_that_is_appended_to_ends_as_the_local_run_does(sea, model, server):
    buoys = sea[1]
    early = buoys.time < sorted(buoys.time.unique())[4]

    run = levda.Client(server).launch(model, buoys[early], name="a & b", members=20, follow=True)
    assert [scores["step"] for scores in run.follow()] == [0, 1, 2, 3]
    run.append(buoys[~early])

    assert [scores["step"] for scores in run.follow(first=4)] == [4, 5, 6, 7]
    xr.testing.assert_allclose(run.analysis(), levda.run(model, buoys, members=20), rtol=1e-4)
    assert (run.status()["state"], run.status()["name"]) == ("waiting", "a & b")


def test_a_servers_refusals_raise_its_sentences(server):
    with pytest.raises(levda.InputError, match="must be between 2 and 2000"):
        levda.Client(server).launch(system="tsunami", members=1)
    with pytest.raises(levda.LevdaError, match="There is no run with this id"):
        levda.Client(server).run("../models").status()


def test_the_notebook_runs_and_its_estimate_beats_the_climate():
    cells = json.loads((Path(__file__).parents[1] / "tour.ipynb").read_text())["cells"]
    names = {}

    for cell in cells:
        if cell["cell_type"] == "code" and "plot" not in cell["metadata"].get("tags", []):
            exec("".join(cell["source"]), names)

    scores = names["scores"]["crossValidation"]["sst"]
    assert scores["levda"] < scores["climatology"]
