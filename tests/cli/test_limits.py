"""A number past its limit gives one line that names the option, before any work."""

import bz2
import zipfile
from pathlib import Path

import numpy as np
import pytest

from synchra import ReadError, _checks, _limits
from synchra.simulate import _connectome_files, load_connectome


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("analyze a.npy --sfreq 200 --flat 1e17", "flat"),
        ("analyze a.npy --sfreq 200 --reject-gfp --set preprocess.epoch=1e308", "epoch"),
        ("analyze a.npy --sfreq 1e300", "sfreq"),
        ("analyze a.npy --sfreq 200 --surrogates 1000000000", "surrogates"),
        ("simulate --sfreq 1e-320", "--sfreq"),
        ("simulate --duration 1e9 --sfreq 1e-6", "duration"),
        ("simulate --dt 1e-300", "dt"),
        ("study complexity-pls --simulated --set n_perm=10000000000", "n_perm"),
        ("study kuramoto-pce --set dt=1e-9", "dt"),
        ("study kuramoto-complexity --set delays=0.001,1e9 --set connectome=synthetic", "delays"),
        ("study complexity-pls --simulated --set resample=1e15", "resample"),
        ("study hyperbolic --simulated --set duration=1e15", "duration"),
        (
            "analyze a.npy --sfreq 200 --measures multiscale_entropy "
            "--set multiscale_entropy.scales=1000000000",
            "scales",
        ),
        ("simulate --sweep --transient 1e15", "transient"),
        ("study kuramoto-pce --set n_runs=1000000000", "n_runs"),
    ],
)
def test_absurd_number_is_named(cli, tmp_path, monkeypatch, line, word):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", np.random.default_rng(0).normal(size=(3, 2000)))
    done = cli(*line.split())
    assert (done.status, done.err.count("\n"), word in done.err) == (1, 1, True)
    assert [x.name for x in tmp_path.iterdir()] == ["a.npy"]


@pytest.mark.parametrize(("name", "most"), _limits.COUNTS.items())
def test_a_count_is_limited_by_its_name(name, most):
    assert _checks.integer(name, most) == most
    with pytest.raises(ValueError, match=f"{name} must be at most {most:,}"):
        _checks.integer(name, np.int64(most + 1))


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA, 0])
def test_a_packed_connectome_opens_up_to_the_limit(tmp_path, monkeypatch, method):
    text = b"0 1\n2 0\n" + b"\n" * 5000
    with zipfile.ZipFile(path := tmp_path / "brain.zip", "w", method) as archive:
        member = ("weights.txt", text) if method else ("weights.txt.bz2", bz2.compress(text))
        archive.writestr(*member)
    assert load_connectome(path).weights.tolist() == [[0, 1], [2, 0]]
    monkeypatch.setattr(_connectome_files, "UNPACKED_BYTES", 5000)
    with pytest.raises(ReadError, match="unpacks to more than"):
        load_connectome(path)


def test_the_manual_states_every_limited_name():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    for name in _limits.COUNTS.keys() - {"grid"}:
        (row,) = (line for line in page.splitlines() if f"`{name}`" in line)
        assert row.endswith(f"| {_limits.COUNTS[name]:,} |")
