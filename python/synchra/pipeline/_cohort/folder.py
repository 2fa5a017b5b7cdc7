"""When a cohort may go on in a folder without being told to overwrite: to resume, and to retry."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ... import _results
from ..._results import RECORD_NAME, REPORT_NAME, TABLE_NAMES, TEXT_COLUMNS, OutputFolder
from .checkpoints import CHECKPOINTS, stored_checkpoints
from .identity import without_new_defaults

_RESULTS = (*TABLE_NAMES.values(), REPORT_NAME)


class Claim:
    """A run's right to its output folder.

    Finished results with failed recordings are replaced by a retry: a run with the same
    parameters that keeps every finished recording, with the same samples. Without ``parameters``
    no run is one.
    """

    def __init__(
        self,
        folder: Path,
        files: Sequence[str],
        parameters: Mapping[str, Any] | None,
        paths: Mapping[str, Path],
        *,
        overwrite: bool,
    ) -> None:
        record = {} if overwrite else _results.read_json(folder / RECORD_NAME)
        self._kept = _to_keep(record, parameters, paths) if parameters else {}
        self.output = OutputFolder(
            folder,
            "analyze",
            files,
            overwrite=overwrite or bool(self._kept),
            inputs=paths.values(),
            unrecorded=_unrecorded(folder),
        )

    def admit(self, name: str, inputs: Sequence[Mapping[str, Any]]) -> None:
        """Take note of what a recording read; no ``inputs`` means that it failed."""
        if name in self._kept and self._kept[name] != _samples_hash(inputs):
            change = "was another recording" if inputs else "was read, and now it fails"
            raise self.output.finished_error(f", in which {name} {change}")
        self.output.inputs += [Path(file["path"]) for file in inputs]


@contextmanager
def claim(folder: Path, *request: Any, overwrite: bool) -> Iterator[Claim]:
    """Hold the folder for this run. A run that leaves nothing in it leaves no folder either."""
    Claim(folder, *request, overwrite=overwrite)  # Refuse before anything is made.
    with _results.holding(folder, folder / CHECKPOINTS / "lock"):
        granted = Claim(folder, *request, overwrite=overwrite)
        for name in (*_RESULTS, RECORD_NAME):  # What a killed run of Synchra 0.1.0 was writing.
            for path in folder.glob(f".partial-{'[0-9a-f]' * 8}-{name}"):
                path.unlink()
        yield granted


def _to_keep(
    record: Mapping[str, Any], parameters: Mapping[str, Any], names: Collection[str]
) -> dict[str, str | None]:
    """Return the hash of each finished recording if this run may be a retry, or else nothing."""
    with suppress(AttributeError, LookupError, TypeError):
        kept = {facts["name"]: _samples_hash(facts["inputs"]) for facts in record["recordings"]}
        if (
            record["failed"]
            and record["format_version"] == _results.FORMAT_VERSION
            and without_new_defaults(record["parameters"]) == without_new_defaults(parameters)
            and all(name in names for name in kept)
        ):
            return kept
    return {}


def _samples_hash(inputs: Iterable[Mapping[str, Any]]) -> str | None:
    """Identify a recording by its largest file, so that a retry may bring a mended sidecar."""
    largest = max(inputs, key=lambda file: file["bytes"], default=None)
    return str(largest["sha256"]) if largest else None


def _unrecorded(folder: Path) -> list[str]:
    """Return the results that stand beside checkpoints without a record, known by their content."""
    if (folder / RECORD_NAME).exists() or not any(stored_checkpoints(folder)):
        return []
    own = {
        TABLE_NAMES["csv"]: _is_table_csv,
        TABLE_NAMES["parquet"]: _is_table_parquet,
        REPORT_NAME: _results.is_report,
    }
    return [name for name, is_own in own.items() if is_own(folder / name)]


def _is_table_csv(path: Path) -> bool:
    header = ",".join(TEXT_COLUMNS).encode()
    return _results.first_bytes(path, len(header)) == header


def _is_table_parquet(path: Path) -> bool:
    if _results.first_bytes(path, 4) != b"PAR1":
        return False
    import pyarrow.parquet as pq

    with suppress(OSError, ValueError), path.open("rb") as file:
        schema = pq.read_schema(file)
        return tuple(schema.names[: len(TEXT_COLUMNS)]) == TEXT_COLUMNS and not schema.metadata
    return False
