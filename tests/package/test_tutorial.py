"""The tutorial runs as written, and says what comes out."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


def blocks(kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
def test_the_tutorial(cli, data_dir, tmp_path, monkeypatch):
    shutil.copytree(data_dir / "eegmmidb" / "rest", tmp_path / "rest")
    monkeypatch.chdir(tmp_path)
    outcomes = [cli(*shlex.split(x)[1:]) for x in blocks("sh") if x.startswith("synchra")]
    assert [x.status for x in outcomes] == [0] * 4
    for shown in blocks("text"):
        assert any(shown.strip() in x.out for x in outcomes)
    for cluster in pd.read_csv("stats/clusters.csv")[:2].itertuples():
        assert f"mean d = {cluster.mean_d:.1f}, p = {cluster.p_corrected:.1g})" in PAGE
    exec(blocks("python")[0], {})
    plt.close("all")
    assert Path("alpha.png").exists()
