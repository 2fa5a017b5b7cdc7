"""Real workers, real kills and a real Dask scheduler on the loopback interface."""

import json
import os
import socket
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from support.cohort import (
    has_ended,
    install_faults,
    n_checkpoints,
    run_here,
    stalled_pid,
    start,
    wait_for,
    write_cohort,
    write_recording,
)
from support.system import KILLED, OWN_TERMINAL, WINDOWS, WINE, press_ctrl_c
from synchra import SynchraWarning
from synchra.pipeline import analyze_cohort
from synchra.pipeline._cohort import cluster as _cohort_dask

OPTIONS = {"surrogates": 2, "rng": 3, "report": False}
ARGUMENTS = ["--surrogates", 2, "--seed", 3, "--no-report"]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """The bytes of the table, by format, from a run in this process."""
    folder = tmp_path_factory.mktemp("unbroken")
    data = write_cohort(folder / "data")
    with pytest.MonkeyPatch.context() as patch:
        run_here(patch)
        results = {
            x: analyze_cohort(data, folder / x, format=x, **OPTIONS) for x in ("csv", "parquet")
        }
    return {format: result.table_path.read_bytes() for format, result in results.items()}


@pytest.fixture
def data(tmp_path):
    return write_cohort(tmp_path / "data")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return install_faults(tmp_path_factory.mktemp("faults"))


@contextmanager
def running(*args, **options):
    with start(*args, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def stalled_run(data, out, site):
    """Yield the command, once all but the last recording are done, and its worker's id."""
    (data / "d.edf.stall").touch()
    command = ["-m", "synchra", "analyze", data, "--out", out, "--jobs", 1, *ARGUMENTS]
    with running(*command, site=site, **OWN_TERMINAL) as process:
        try:
            worker = stalled_pid(data / "d.edf")
            wait_for(lambda: n_checkpoints(out) == 3)
            yield process, worker
        finally:
            (data / "d.edf.stall").unlink()


def test_killed_run_leaves_no_worker_and_resumes(data, out, site, unbroken, cli):
    with stalled_run(data, out, site) as (process, worker):
        second = cli("analyze", data, "--out", out, "--overwrite", *ARGUMENTS)
        assert second.status == 1
        assert "another run is writing" in second.err
        process.kill()
        wait_for(lambda: has_ended(worker))
    (out / ".partial-0123abcd-results.csv").touch()
    result = analyze_cohort(data, out, n_jobs=2, **OPTIONS)
    assert result.reused[:2] == ["a", "b"]
    assert result.table_path.read_bytes() == unbroken["csv"]
    assert not list(out.glob(".partial*"))


def test_ctrl_c_stops_the_run_and_its_busy_worker(data, out, site):
    with stalled_run(data, out, site) as (process, worker):
        press_ctrl_c(process)
        _, err = process.communicate(timeout=60)
        assert (process.returncode, err.strip()) == (130, "error: interrupted")
        assert has_ended(worker)
    assert not (out / "run.json").exists()


def test_dead_worker_is_retried_and_a_deadly_file_is_skipped(
    data, out, site, unbroken, monkeypatch
):
    monkeypatch.syspath_prepend(site)
    (data / "b.edf.kill-once").touch()
    write_recording(data / "deadly.edf").with_suffix(".edf.kill").touch()
    with pytest.warns(SynchraWarning, match=rf"deadly: its worker died 3 times \({KILLED}\)"):
        result = analyze_cohort(data, out, n_jobs=2, format="parquet", **OPTIONS)
    assert list(result.failed) == ["deadly"]
    assert not (data / "b.edf.kill-once").exists()
    assert result.table_path.read_bytes() == unbroken["parquet"]


def test_a_function_may_use_the_standard_streams_of_its_worker(data, out):
    def talkative(x):
        os.write(1, b"not a reply")
        assert os.read(0, 1) == b""
        return x.std(axis=-1)

    result = analyze_cohort(data, out, n_jobs=2, measures=[talkative], report=False)
    assert not result.failed


def test_workers_that_cannot_start_are_not_blamed_on_the_files(data, out, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(3)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ChildProcessError, match=r"do not start \(exit status 3\)"):
        analyze_cohort(data, out, n_jobs=2, **OPTIONS)


@pytest.mark.skipif(WINDOWS, reason="needs a limit on file size")
def test_write_beyond_a_real_size_limit_is_one_line_and_resumes(tmp_path, out, cli):
    path = write_recording(tmp_path / "a.edf")
    command = ["analyze", path, "--out", out, "--no-report", "--window", 1, "--step", 0.05]
    command += ["--measures", "pc_entropy"]
    limited = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (24_000, 24_000));"
        "from synchra.cli import main; main(sys.argv[1:])"
    )
    with running("-B", "-c", limited, *command) as process:
        _, err = process.communicate(timeout=120)
    assert (process.returncode, err.count("\n")) == (1, 1)
    assert "File too large" in err
    assert [x.name for x in out.iterdir()] == [".checkpoints"]
    assert "1 from checkpoints" in cli(*command).out


def need_dask():
    if WINE:
        pytest.skip("Dask waits for ever for the coarse clock of Windows, which Wine lacks")
    pytest.importorskip("distributed")


@contextmanager
def cluster(folder, site, scheduler_site=None):
    """Yield the address of a scheduler with two workers, and its process."""
    need_dask()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", (file := folder / "scheduler.json")]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": folder}
    scheduler = ["-m", "distributed.cli.dask_scheduler", *local, "--port", 0]
    worker = ["-m", "distributed.cli.dask_worker", *local, "--no-nanny", "--nthreads", 1]
    with ExitStack() as stack:
        process = stack.enter_context(running(*scheduler, site=scheduler_site, **quiet))
        for _ in range(2):
            stack.enter_context(running(*worker, "--local-directory", folder, site=site, **quiet))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"], process


def without_synchra(folder):
    (bare := folder / "bare").mkdir()
    (bare / "sitecustomize.py").write_text("import sys; sys.modules['synchra'] = None")
    return bare


def test_dask_worker_without_synchra_says_so(data, out, tmp_path, cli):
    with cluster(tmp_path, without_synchra(tmp_path)) as (address, _):
        done = cli("analyze", data, "--out", out, "--scheduler", address)
    assert done.status == 1
    assert "error: a Dask worker cannot import Synchra" in done.err


def test_dask_gives_the_local_table_though_a_worker_is_killed(
    data, out, site, unbroken, tmp_path, cli, monkeypatch
):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "1")
    with cluster(tmp_path, site, without_synchra(tmp_path)) as (address, scheduler):
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            (data / "c.edf.kill-once").touch()
            result = analyze_cohort(data, out, client=client, format="parquet", **OPTIONS)
            assert len(client.nthreads()) == 1
        assert result.table_path.read_bytes() == unbroken["parquet"]

        (data / "bad.edf").write_bytes(b"not EEG")
        command = ["analyze", data, "--scheduler", address, *ARGUMENTS]
        done = cli(*command, "--out", tmp_path / "csv")
        assert done.status == 1
        assert "failed: bad: " in done.err
        assert (tmp_path / "csv/results.csv").read_bytes() == unbroken["csv"]

        (data / "d.edf.stall").touch()
        monkeypatch.setattr(_cohort_dask, "_POLL_SECONDS", 0.5)  # It is lost between two results.

        def lose_scheduler(done, total):
            if done == 1:
                scheduler.kill()

        with pytest.raises(ConnectionError, match="scheduler is gone"):
            analyze_cohort(
                data, tmp_path / "lost", client=address, progress=lose_scheduler, **OPTIONS
            )


def test_address_without_a_scheduler_is_one_line(data, out, cli, monkeypatch):
    need_dask()
    monkeypatch.setattr(_cohort_dask, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = cli("analyze", data, "--out", out, "--scheduler", address)
    assert (done.status, done.err) == (1, f"error: no Dask scheduler answers at {address}\n")


def test_dask_worker_of_another_version_stops_the_run():
    with pytest.raises(ImportError, match="and the client 0.0"):
        _cohort_dask.analyze_recording(None, "0.0")
