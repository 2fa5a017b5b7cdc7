"""`study`: what makes a function a study."""

import functools
import inspect
from collections.abc import Callable, Iterable
from contextvars import ContextVar, copy_context
from typing import TYPE_CHECKING, ParamSpec

from ..._errors import collect_warnings, warn
from .._result import StudyResult
from .run import DESCRIPTIONS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

P = ParamSpec("P")

_issue: ContextVar[Callable[[], None]] = ContextVar("issue")


def issue_warnings() -> None:
    """Issue the running study's warnings now, so that the user has them before the long wait."""
    _issue.get(lambda: None)()


def study(function: Callable[P, StudyResult]) -> Callable[P, StudyResult]:
    """Describe a study's shared options, fill in its result, and mark simulated figures.

    A study is simulated if it takes no ``data``, or was called with ``simulated=True``. The
    command line passes ``data``, ``simulated``, ``quick``, ``rng``, ``n_jobs``, ``progress``,
    ``preprocess`` and ``checkpoints`` to a study that has them; ``--set`` reaches the others.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> StudyResult:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        result, messages = _with_warnings(functools.partial(function, *args, **kwargs))
        result.name = function.__name__.replace("_", "-")
        result.parameters = {
            k: v for k, v in bound.arguments.items() if k not in ("progress", "checkpoints")
        }
        result.warnings = messages
        result.simulated = bool(bound.arguments.get("simulated", "data" not in bound.arguments))
        if result.simulated:
            result.inputs = [path for path in result.inputs if path.exists()]
            for figure in result.figures.values():
                _mark_simulated(figure)
        return result

    run.__doc__ = _described(inspect.getdoc(function) or "", signature.parameters)
    return run


def _with_warnings(call: Callable[[], StudyResult]) -> tuple[StudyResult, list[str]]:
    """Return a study's result and its warnings, each of which is also issued once."""
    outside, issued = copy_context(), set[str]()
    with collect_warnings() as messages:

        def issue() -> None:
            for message in (x for x in messages if x not in issued):
                issued.add(message)
                outside.run(warn, message)

        token = _issue.set(issue)
        try:
            return call(), messages
        finally:
            _issue.reset(token)
            issue()


def _described(text: str, parameters: Iterable[str]) -> str:
    """Add the shared options to the parameters, which the examples follow."""
    shared = "".join(f"{x} : {DESCRIPTIONS[x]}\n" for x in parameters if x in DESCRIPTIONS)
    return text.replace("\n\nExamples\n", f"\n{shared}\nExamples\n", 1)


def _mark_simulated(figure: "Figure") -> None:
    layout = figure.get_layout_engine()
    if layout is not None:
        strip = 0.22 / figure.get_figheight()
        layout.set(rect=(0, strip, 1, 1 - strip))  # type: ignore[call-arg]
    figure.text(
        0.995, 0.005, "SIMULATED DATA", ha="right", va="bottom", color="#D55E00", weight="bold"
    )
