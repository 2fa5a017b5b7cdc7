"""The usual features of each channel: from files to a table, and on live EEG."""

import time

import antropy
import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal
from specparam import SpectralGroupModel

import synchra
from synchra.measures import BANDS
from synchra.pipeline import Stream

ONE_BY_ONE = {
    "sample_entropy": antropy.sample_entropy,
    "permutation_entropy": lambda x: antropy.perm_entropy(x, normalize=True),
    "svd_entropy": lambda x: antropy.svd_entropy(x, normalize=True),
    "detrended_fluctuation": antropy.detrended_fluctuation,
    "higuchi_dimension": antropy.higuchi_fd,
}
MEASURES = ["band_power", "aperiodic_exponent", *ONE_BY_ONE, "spectral_entropy", "hjorth"]


def script(path):
    """What a user of MNE, SciPy, specparam and antropy would write, in windows of 10 s."""
    data = mne.io.read_raw_edf(path, verbose="error").get_data()[:19]
    x = data[:, : data.shape[1] // 5000 * 5000].reshape(-1, 5000)
    f, power = signal.welch(x, 500, nperseg=1000)
    table = {k: power[:, (f >= a) & (f < b)].sum(axis=1) * f[1] for k, (a, b) in BANDS.items()}
    model = SpectralGroupModel(verbose=False)
    model.fit(f, power, [1, 40])
    table["aperiodic_exponent"] = model.get_params("aperiodic", "exponent")
    table |= {name: [*map(function, x)] for name, function in ONE_BY_ONE.items()}
    table["spectral_entropy"] = antropy.spectral_entropy(x, 500, normalize=True)
    table["hjorth_activity"] = x.var(axis=1)
    table["hjorth_mobility"], table["hjorth_complexity"] = antropy.hjorth_params(x)
    return pd.DataFrame(table)


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
def test_from_files_to_a_table(job, data_dir):
    files, of_exponents = sorted((data_dir / "eegmat").glob("*.edf")), []

    def largest_difference(ours, theirs):
        """Of all but the exponents, which two optimisers give within 1% nearly always."""
        errors = np.abs(ours["value"].to_numpy().reshape(theirs.shape[::-1]).T / theirs - 1)
        of_exponents.extend(errors.pop("aperiodic_exponent"))
        return float(errors.to_numpy().max())

    job(
        "Band power, aperiodic slope, four entropies, DFA, Higuchi and Hjorth, with our quality "
        f"check, eegmat's {len(files)} files to table",
        "MNE + SciPy + specparam + antropy",
        lambda path: synchra.analyze(path, measures=MEASURES),
        script,
        files,
        target=30,
        tolerance=1e-7,
        difference=largest_difference,
        note="the difference leaves out the fitted slopes, of which nine in ten agree within 1%",
    )
    assert np.mean(np.less(of_exponents, 0.01)) > 0.9


def test_one_update_of_a_stream(benchmark, record, data_dir):
    recording = synchra.read(data_dir / "eegmmidb" / "rest" / "S001R01.edf")
    stream = Stream(recording.ch_names, recording.sfreq, measures=MEASURES, window=4, step=0.25)
    times = []

    def push_all():
        for chunk in np.split(recording.get_data()[:, :4800], 120, axis=1):
            start = time.perf_counter()
            if len(stream.push(chunk)):
                times.append(time.perf_counter() - start)

    benchmark.pedantic(push_all)
    work = "One `Stream` update of those features: 64 channels, 4 s at 160 Hz (the median)"
    record("command", work, seconds=float(np.median(times)), target=None)
