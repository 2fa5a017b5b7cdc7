"""From the phases of brain regions to voltages on the scalp."""

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import warn
from .._messages import listing
from .._types import FloatArray, Seed
from ._connectome import Connectome
from ._faults import BadChannels, Faults, Mark
from ._kuramoto import KuramotoResult
from ._network import finite

if TYPE_CHECKING:
    import mne

#: The channel that holds the true order parameter.
ORDER_CHANNEL = "order"
_CLINICAL = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
#: Radius of the outermost region, as a share of the head's. The model's brain ends at 0.9.
_OUTERMOST = 0.8
_AMPLITUDE, _BLOCK = 1e-5, 4096


class LeadField(NamedTuple):
    """How much each region adds to each channel."""

    #: (n_channels, n_nodes).
    gain: FloatArray
    ch_names: list[str]
    #: Where the electrodes are, if that is known.
    montage: "mne.channels.DigMontage | None" = None


def lead_field(
    positions: Connectome | ArrayLike,
    montage: "str | mne.channels.DigMontage" = "10-20",
    *,
    channels: Sequence[str] | None = None,
) -> LeadField:
    """Compute the gain of a radial dipole in each region, in MNE's four-layer sphere model.

    The regions are centred in the sphere that fits the whole montage, and scaled so that the
    outermost lies at 80% of its radius. The gains are scaled to a largest size of one.

    Parameters
    ----------
    positions : Connectome or array, shape (n_nodes, 3)
        In any unit, with x to the right, y to the front and z up.
    montage : str or mne.channels.DigMontage
        ``"10-20"`` for the 19 clinical electrodes, or any of MNE's standard montages.
    channels : sequence of str, optional
        The electrodes to use. With ``"10-20"``, any name of the 10-05 system.

    Examples
    --------
    >>> from synchra.simulate import synthetic_connectome
    >>> lead_field(synthetic_connectome(), "biosemi32").gain.shape
    (32, 66)
    """
    import mne

    offsets = _centred(positions)
    layout, names = _electrodes(montage, channels)
    with mne.use_log_level("error"):
        info, whole = (
            mne.create_info(chosen, 1000.0, "eeg").set_montage(layout)
            for chosen in (names, layout.ch_names)
        )
        sphere = mne.make_sphere_model("auto", "auto", whole)
        outward = offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
        places = sphere["r0"] + _OUTERMOST * sphere.radius * offsets
        sources = mne.setup_volume_source_space(pos={"rr": places, "nn": outward})
        forward = mne.make_forward_solution(info, None, sources, sphere, meg=False)
    free = forward["sol"]["data"].reshape(len(names), len(offsets), 3)
    gain = np.einsum("cnk,nk->cn", free, outward)
    return LeadField(gain / np.abs(gain).max(), names, layout)


def _centred(positions: Connectome | ArrayLike) -> FloatArray:
    """Return the positions about the middle of their bounding box, within the unit sphere."""
    if isinstance(positions, Connectome):
        if positions.positions is None:
            raise ValueError(f"EEG needs positions; the connectome {positions.name!r} has none")
        positions = positions.positions
    points = finite("positions", positions)
    if points.shape[1:] != (3,) or not points.size or not np.ptp(points, axis=0).any():
        raise ValueError(
            f"positions must have shape (n_nodes, 3) and not all coincide, got shape {points.shape}"
        )
    offsets: FloatArray = points - (points.min(axis=0) + points.max(axis=0)) / 2
    offsets /= np.linalg.norm(offsets, axis=1).max()
    # The very centre has no radial direction.
    offsets[np.linalg.norm(offsets, axis=1) < 1e-3] = (0, 0, 1e-3)
    return offsets


def _electrodes(montage: Any, channels: Sequence[str] | None) -> tuple[Any, list[str]]:
    import mne

    layout = montage
    if not isinstance(montage, mne.channels.DigMontage):
        known = mne.channels.get_builtin_montages()
        name = str(montage).replace("10-20", "standard_1005")
        # Newer versions of MNE have renamed these.
        name = name if name in known else name.replace("standard_", "colin27_")
        if name not in known:
            _checks.choice("montage", montage, ["10-20", *known])
        layout = mne.channels.make_standard_montage(name)
    if channels is None:
        clinical = isinstance(montage, str) and montage == "10-20"
        return layout, list(_CLINICAL if clinical else layout.ch_names)
    spelled = {name.lower(): name for name in layout.ch_names}
    wanted = [channels] if isinstance(channels, str) else list(channels)
    names = [spelled.get(str(name).lower(), "") for name in wanted]
    if not names or "" in names or len(set(names)) < len(names):
        raise ValueError(
            f"channels must be distinct electrodes of the montage, like {layout.ch_names[-1]!r}, "
            f"got {[w for w, name in zip(wanted, names, strict=True) if not name] or wanted}"
        )
    return layout, names


def scalp_eeg(
    run: KuramotoResult,
    lead: LeadField | ArrayLike,
    *,
    index: int | tuple[int, ...] = (),
    snr: float | None = None,
    amplitude: float = _AMPLITUDE,
    background: float = 0.0,
    exponent: float = Faults.exponent,
    blinks: float = 0.0,
    blink_amplitude: float = Faults.blink_amplitude,
    hum: float | None = None,
    hum_amplitude: float = Faults.hum_amplitude,
    drift: float = 0.0,
    bad_channels: BadChannels = (),
    rng: Seed = None,
) -> "mne.io.RawArray":
    """Return simulated EEG: ``amplitude * gain @ sin(phases)``, plus noise and artefacts.

    Each thing that is added leaves the others as they were, so two calls with one seed differ by
    just that thing.

    Parameters
    ----------
    run : KuramotoResult
        The phases.
    lead : LeadField or array, shape (n_channels, n_nodes)
        From `lead_field`, or your own gains, which are scaled to a largest size of one.
    index : int or tuple of int
        Which run, if there are several.
    snr : float, optional
        The rhythm's variance in each channel over that of white sensor noise, in dB.
    amplitude : float
        Volts that one region gives at the largest gain.
    background, exponent : float
        RMS in volts, over all channels, of activity whose power falls as 1 / f^exponent above
        0.5 Hz. Each region has its own, and the head mixes them.
    blinks, blink_amplitude : float
        Blinks a minute, of 0.3 s each, and their peak in volts within 5 cm of the nasion.
        Further off it falls with the square of the distance.
    hum, hum_amplitude : float
        The mains' frequency, and its amplitude in volts; each channel gets 0.5 to 1.5 of that.
    drift : float
        RMS in volts of each electrode's own slow drift, mostly below 0.2 Hz.
    bad_channels : list of str or dict
        Channels that get white noise of 5 times the usual RMS; or ``{name: "noisy" or "flat"}``.
    rng : int or Generator, optional
        Seeds all that is random.

    Returns
    -------
    mne.io.RawArray
        The EEG channels, then the true order parameter as the ``misc`` channel ``"order"``.
        Annotations give each blink, and each other thing added. None marks a span as bad.

    Examples
    --------
    >>> from synchra import kuramoto
    >>> run = kuramoto([[0, 1], [1, 0]], [9, 10], coupling=5, duration=2, dt=0.004, rng=0)
    >>> scalp_eeg(run, LeadField([[1, 0.2], [0.2, 1]], ["C3", "C4"]), snr=20, rng=0).ch_names
    ['C3', 'C4', 'order']
    >>> scalp_eeg(run, LeadField([[1, 0.2]], ["Fp1"]), blinks=30, hum=50).annotations.count()
    {'blink': 1, 'hum of 20 uV at 50 Hz': 1}
    """
    options = {k: v for k, v in locals().items() if k not in ("run", "lead", "index", "rng")}
    import mne

    phases, order = _one_run(run, index)
    sensors = Sensors(lead, len(phases), run.sfreq, **options)
    names, montage = sensors.lead.ch_names, sensors.lead.montage
    _checks.fits_in_memory("the simulated EEG", 8 * (len(names) + 1) * order.size)
    data = np.empty((len(names) + 1, order.size))
    data[-1] = order
    marks = sensors.record(phases, data[:-1], rng)
    info = mne.create_info([*names, ORDER_CHANNEL], run.sfreq, ["eeg"] * len(names) + ["misc"])
    info["description"] = "Simulated by Synchra with a Kuramoto network; not a recording"
    raw = mne.io.RawArray(data, info, verbose="error").set_montage(montage, verbose="error")
    if marks:
        raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)), verbose="error")
    return raw


class Sensors:
    """The checked options of `scalp_eeg`, for any number of runs."""

    def __init__(
        self,
        lead: LeadField | ArrayLike,
        n_nodes: int,
        sfreq: float,
        *,
        snr: float | None = None,
        amplitude: float = _AMPLITUDE,
        **added: Any,
    ) -> None:
        self.lead, self._sfreq, self._snr = _check_lead(lead, n_nodes), sfreq, snr
        gain = self.lead.gain
        self._gain = gain * (_checks.positive("amplitude", amplitude) / np.abs(gain).max())
        known = ["snr", "amplitude", *(item.name for item in fields(Faults))]
        for name in added:
            _checks.choice("an option of the EEG", name, known)
        self._faults = Faults(**added)
        self._faults.check(self.lead.ch_names, sfreq)
        self._to_eyes = _distances_to_eyes(self.lead) if self._faults.blinks else None

    def record(self, phases: FloatArray, data: FloatArray, rng: Seed) -> list[Mark]:
        """Fill ``data`` with the EEG of ``phases``; return the marks of what was added."""
        _warn_of_aliasing(phases, self._sfreq)
        for start in range(0, data.shape[1], _BLOCK):
            data[:, start : start + _BLOCK] = self._gain @ np.sin(phases[:, start : start + _BLOCK])
        generator = np.random.default_rng(rng)
        if self._snr is not None:
            add_sensor_noise(data, self._snr, generator)
        lead = self._gain, self.lead.ch_names, self._to_eyes
        return self._faults.add(data, self._sfreq, lead, generator)


def _distances_to_eyes(lead: LeadField) -> FloatArray:
    """Return each electrode's metres from the nasion; without a montage, by its 10-05 name."""
    try:
        layout, names = _electrodes(lead.montage or "10-20", lead.ch_names)
        places = layout.get_positions()
        offsets = np.array([places["ch_pos"][name] for name in names]) - places["nasion"]
    except (ValueError, TypeError):
        raise ValueError(
            "blinks need a lead field with names of the 10-05 system, or with a montage that has "
            f"a nasion; got the channels {listing(lead.ch_names, 4)}"
        ) from None
    return np.asarray(np.linalg.norm(offsets, axis=1))


def add_sensor_noise(data: FloatArray, snr: float, rng: Seed) -> None:
    """Add white noise in place to each row, ``snr`` dB below that row's variance."""
    ratio = 10 ** (-_checks.number("snr", snr, least=-200) / 20)
    generator = np.random.default_rng(rng)
    for row in data:
        row += ratio * row.std() * generator.standard_normal(row.size)


def _one_run(run: KuramotoResult, index: Any) -> tuple[FloatArray, FloatArray]:
    if not isinstance(run, KuramotoResult):
        raise TypeError(f"run must be a result of kuramoto(), got {type(run).__name__}")
    runs, where = run.order.shape[:-1], index if isinstance(index, tuple) else (index,)
    if len(where) != len(runs):
        raise ValueError(f"index must pick one of the runs, of shape {runs}, got {index!r}")
    if run.times.size < 2:
        raise ValueError(f"run must hold at least 2 samples, got {run.times.size}")
    at = tuple(_checks.integer("index", i, -n, n - 1) for i, n in zip(where, runs, strict=True))
    return run.phases[at], run.order[at]


def _check_lead(lead: LeadField | ArrayLike, n_nodes: int) -> LeadField:
    gain = finite("lead", lead.gain if isinstance(lead, LeadField) else lead)
    if gain.shape[1:] != (n_nodes,) or not gain.any():
        raise ValueError(
            f"lead must have shape (n_channels, {n_nodes}), a column a node, and not be all 0; "
            f"got shape {gain.shape}"
        )
    if not isinstance(lead, LeadField):
        return LeadField(gain, [f"EEG {i + 1:03}" for i in range(len(gain))])
    if not len(gain) == len(lead.ch_names) == len(set(lead.ch_names) - {ORDER_CHANNEL}):
        raise ValueError(f"lead must have {len(gain)} distinct ch_names, got {lead.ch_names}")
    return lead._replace(gain=gain)


def _warn_of_aliasing(phases: FloatArray, sfreq: float) -> None:
    cycles = np.abs(phases[:, -1] - phases[:, 0]) / (2 * np.pi * (phases.shape[1] - 1))
    if aliased := np.count_nonzero(cycles >= 0.5):
        warn(
            f"{aliased} of {len(phases)} oscillators run at up to {cycles.max() * sfreq:.3g} Hz, "
            f"above half of sfreq = {sfreq:g} Hz, so the EEG is aliased; raise sfreq"
        )
