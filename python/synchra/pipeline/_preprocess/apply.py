"""Take the steps, in their order."""

from dataclasses import replace
from typing import Any

from ...io import Recording
from .steps import Preprocessing


def apply_preprocessing(
    recording: Recording, steps: Preprocessing, *, origin: Any = None
) -> tuple[Recording, dict[str, Any]]:
    """Return the cleaned, still lazy recording, and what each step did and found.

    Dropped epochs become ``BAD_photic``, ``BAD_gfp`` and ``BAD_amplitude``
    annotations; their samples stay.
    ``origin`` is what `read` opened. The photic, EOG and reference channels that `read` left out
    are taken from it, or by default from the recording's first file.
    """
    if not isinstance(steps, Preprocessing):
        raise TypeError(f"steps must be a Preprocessing, got {type(steps).__name__}")
    if not steps:
        return recording, {}
    from .channels import LeftOut
    from .filter import filter_and_resample
    from .reference import to_average, to_channels

    report: dict[str, Any] = {}
    left_out = LeftOut(recording, origin)
    result = replace(recording, source=None, source_rows=())
    if steps.clean or steps.interpolate:
        from .clean import mend_channels

        result, steps, report = mend_channels(result, steps)
    if steps.reference and steps.reference != "average":
        result, report["reference"] = to_channels(result, list(steps.reference), left_out)
    result, filters = filter_and_resample(result, steps)
    report |= filters
    if steps.drops_epochs or steps.ica or steps.clean:
        from .artifacts import remove_artifacts

        result, found = remove_artifacts(result, steps, left_out)
        report |= found
    if steps.clean:
        from .clean import mend_what_is_left

        result, more = mend_what_is_left(result, report.get("interpolate", {}))
        report |= more
    if steps.reference == "average":
        result, report["reference"] = to_average(result)
    if steps.laplacian:
        from .clean import dead_rows
        from .spatial import laplacian

        result, report["laplacian"] = laplacian(result, dead_rows(result)), {"unit": "V/m^2"}
    return result, report
