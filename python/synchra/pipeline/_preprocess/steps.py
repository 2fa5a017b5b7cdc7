"""Which steps to take, and the check of their options."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, TypeVar

from ... import _checks
from ...io import check_names

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True, repr=False)
class Preprocessing:
    """The steps to take before measuring. All are off by default.

    They run in the order of Shen et al.: filters, resampling, photic stimulation, global field
    power, ICA, average reference. Bad channels are mended first of all, and then comes a reference
    to named channels. The Laplacian is last.

    Parameters
    ----------
    clean : bool
        Mend what `signal_quality` finds: interpolate bad channels, mask clipping, notch out mains
        hum and remove blinks by ICA. Unless ``highpass`` is given, it also filters at 1 Hz.
    interpolate : list of str, optional
        Channels to rebuild from the others by spherical splines.
    highpass, lowpass : float, optional
        The edges of the pass band in hertz, for MNE's default zero-phase FIR filter.
    notch : float or list of float, optional
        Frequencies to remove, with MNE's default notch. List the harmonics too, if wanted.
    resample : float, optional
        The new rate in hertz.
    reference : "average" or list of str, optional
        Subtract the mean of all channels, or of those named, such as ``["A1", "A2"]``.
    drop_photic : bool
        Drop photic stimulation, as annotations or a photic channel show it.
    reject_gfp : bool
        Drop epochs in which the global field power, the standard deviation across channels,
        leaves the mean +- ``gfp_sd`` standard deviations of the clean epochs.
    reject_uv : float, optional
        Drop epochs in which any channel spans more than this many microvolts, peak to peak.
    laplacian : bool
        Take the surface Laplacian (current source density), which has no reference.
    ica : bool
        Remove the independent components that MNE's detectors take for eyes or muscle.
    epoch : float
        The length in seconds of the epochs that are dropped or kept.
    photic_after : int
        How many epochs after the stimulation are dropped with it.
    photic_pause : float
        Flashes up to this many seconds apart are one stimulation, pauses included.
    gfp_sd : float
        The half-width of the accepted range.
    gfp_clean_fraction : float
        The share of epochs, those with the lowest peak, that count as clean.
    gfp_clean_epochs : list of int, optional
        Your own clean epochs instead, numbered from 0.
    ica_components : int, optional
        How many components to fit; by default the rank of the data.
    ica_exclude : list of int, optional
        Your own components to remove instead, numbered from 0.
    seed : int
        The seed of the ICA.

    Examples
    --------
    >>> steps = Preprocessing(highpass=0.5, lowpass=55, notch=50, reference="average")
    >>> steps.notch, bool(steps), bool(Preprocessing())
    ((50.0,), True, False)
    """

    highpass: float | None = None
    lowpass: float | None = None
    notch: float | Sequence[float] | None = None
    resample: float | None = None
    reference: str | Sequence[str] | None = None
    drop_photic: bool = False
    reject_gfp: bool = False
    ica: bool = False
    epoch: float = 4.0
    photic_after: int = 5
    photic_pause: float = 60.0
    gfp_sd: float = 5.0
    gfp_clean_fraction: float = 0.3
    gfp_clean_epochs: Sequence[int] | None = None
    ica_components: int | None = None
    ica_exclude: Sequence[int] | None = None
    seed: int = 0
    clean: bool = False
    interpolate: str | Sequence[str] | None = None
    reject_uv: float | None = None
    laplacian: bool = False

    def __post_init__(self) -> None:
        for name, check in _CHECKS.items():
            value = getattr(self, name)
            if value is not None or getattr(Preprocessing, name) is not None:
                object.__setattr__(self, name, check(name, value))
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise ValueError(
                f"highpass must be below lowpass ({self.lowpass:g} Hz), got {self.highpass:g}"
            )
        if self.gfp_clean_fraction > 1:
            raise ValueError(f"gfp_clean_fraction must be at most 1, got {self.gfp_clean_fraction}")
        if self.gfp_clean_epochs == ():
            raise ValueError("gfp_clean_epochs must list at least one epoch, got none")
        if self.laplacian and self.reference:
            raise ValueError("reference has no effect on the Laplacian; give one of the two")
        for option, step in _NEEDS.items():
            if getattr(self, option) is not None and not getattr(self, step):
                raise ValueError(f"{option} needs {step}=True, got {step}=False")

    def __repr__(self) -> str:
        given = (x.name for x in fields(self) if getattr(self, x.name) != x.default)
        return f"Preprocessing({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"

    def __bool__(self) -> bool:
        """Tell whether any step is on."""
        filters = self.highpass or self.lowpass or self.notch or self.resample
        spatial = self.reference or self.interpolate or self.laplacian or self.ica
        return bool(filters or spatial or self.drops_epochs or self.clean)

    @property
    def drops_epochs(self) -> bool:
        """Whether any step rejects epochs."""
        return bool(self.drop_photic or self.reject_gfp or self.reject_uv)


def _several(check: Callable[[str, Any], T]) -> Callable[[str, Any], tuple[T, ...]]:
    """Return a check for one value or a list of them."""

    def check_all(name: str, value: Any) -> tuple[T, ...]:
        values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return tuple(dict.fromkeys(check(name, item) for item in values))

    return check_all


def _label(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise TypeError(f"{name} must be 'average' or a list of channel names, got {value!r}")
    return value.strip()


def _reference(name: str, value: object) -> str | tuple[str, ...]:
    names = _several(_label)(name, value)
    if not names:
        raise ValueError(f"{name} must be 'average' or a list of channel names, got none")
    return "average" if [x.lower() for x in names] == ["average"] else names


_index = partial(_checks.integer, least=0)
_CHECKS: dict[str, Callable[[str, Any], object]] = {
    **dict.fromkeys(("highpass", "lowpass", "resample", "epoch"), _checks.positive),
    **dict.fromkeys(("gfp_sd", "gfp_clean_fraction", "reject_uv"), _checks.positive),
    **dict.fromkeys(("drop_photic", "reject_gfp", "ica", "clean", "laplacian"), _checks.flag),
    **dict.fromkeys(("gfp_clean_epochs", "ica_exclude"), _several(_index)),
    "notch": _several(_checks.positive),
    "reference": _reference,
    "interpolate": lambda name, value: tuple(check_names(name, value)),
    "photic_after": _index,
    "photic_pause": partial(_checks.number, least=0),
    "ica_components": partial(_checks.integer, least=2),
    "seed": partial(_checks.integer, least=0, most=2**32 - 1),
}
_NEEDS = {"gfp_clean_epochs": "reject_gfp", "ica_components": "ica", "ica_exclude": "ica"}
