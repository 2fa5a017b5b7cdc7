"""Run parsers on generated files. Each must give a result or a clear refusal.

Options go to libFuzzer, such as -max_total_time=20 -rss_limit_mb=1024 -timeout=5.
"""

import gc
import importlib
import pkgutil
import sys
import tempfile
import warnings
from pathlib import Path
from types import FunctionType

import atheris
import numpy as np

from synchra import ReadError, SynchraWarning, io
from synchra._errors import OutputTooLargeError

# The seeds come from the writers that the tests use.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

SOURCE = str(Path(io.__file__).parent)


def instrument():
    """Give coverage feedback from every module of synchra.io.

    It goes function by function: atheris' import hook does nothing in an editable install.
    """
    for name in ("pandas", "pyarrow.compute", "pyarrow.csv", "charset_normalizer", "openpyxl"):
        importlib.import_module(name)
    for module in pkgutil.walk_packages(io.__path__, "synchra.io."):
        importlib.import_module(module.name)
    for function in gc.get_objects():
        if type(function) is FunctionType and function.__code__.co_filename.startswith(SOURCE):
            atheris.instrument_func(function)


def check_recording(path, **options):
    """Whatever opens has a rate, segments in order, and stretches that agree with the whole."""
    recording = io.read(path, channels="all", **options)
    assert 0 < recording.sfreq < np.inf
    assert all(x.start < x.stop and np.isfinite(x.onset) for x in recording.segments)
    assert np.isfinite([x.onset for x in (*recording.annotations, *recording.triggers())]).all()
    stop = min(recording.n_times, 1000)
    data = recording.get_data(0, stop)
    assert np.array_equal(recording.get_data(stop // 3, stop), data[:, stop // 3 :], equal_nan=True)


def fuzz_files(readers, seeds, words=(), *, named=True):
    """Call each of ``readers``, pairs of a file name and a function, on every input.

    With ``named``, an error must name the file; else it may name a companion.
    """
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", SynchraWarning)
    # libFuzzer ends the process itself, so the folder cannot be removed afterwards.
    folder = Path(tempfile.mkdtemp(prefix="synchra-fuzz-"))
    corpus = folder / "corpus"
    corpus.mkdir()
    for i, seed in enumerate(seeds):
        (corpus / str(i)).write_bytes(seed if isinstance(seed, bytes) else seed.encode())
    entries = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in words)
    (folder / "words").write_text("".join(f'"{entry}"\n' for entry in entries))

    def one(content):
        for name in dict(readers):
            (folder / name).unlink(missing_ok=True)  # some file systems flush what is overwritten
            (folder / name).write_bytes(content)
        for name, reader in readers:
            try:
                reader(folder / name)
            except ReadError as error:
                assert name in str(error) or not named, error
            except OutputTooLargeError:
                pass

    options = [f"-dict={folder / 'words'}", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], *options, *sys.argv[1:], str(corpus)], one)
    atheris.Fuzz()
