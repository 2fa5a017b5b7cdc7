"""Decide which of a file's channels to use, and give the reason for each of the rest."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..._errors import ReadError, warn
from ..._messages import counted, listing
from .._contents import Contents, unique
from .labels import Kind, parse_label, parse_labels
from .montage import LONGITUDINAL, find_channel, named_rows
from .verdicts import SENSORS, judge, kinds_taken

_HOW_TO_PICK = "choose channels by name with --channels (channels=[...] in Python), or take 'all'"
_SAMPLES_COMPARED = 1024
_DOUBTS = {Kind.CONTACT: "named like an implanted contact"}


class Pick(NamedTuple):
    """An output channel: one stored channel, or the first of two minus the second."""

    name: str
    rows: tuple[int, ...]


class Selector:
    """Each way of choosing returns its picks and leaves the reasons for the rest in `reasons`."""

    def __init__(self, contents: Contents, exclude: Sequence[str] = ()) -> None:
        self.contents = contents
        self.channels = contents.channels
        self.written = unique(channel.label for channel in self.channels)
        self.labels = parse_labels([channel.label for channel in self.channels])
        self.names = unique(label.name or f"Ch{i + 1}" for i, label in enumerate(self.labels))
        self.verdicts = judge(self.channels, self.labels)
        self.excluded = self._excluded(exclude)
        self.reasons = {
            i: reason
            for i, (x, verdict) in enumerate(zip(self.channels, self.verdicts, strict=True))
            if (reason := verdict.reason or x.broken or (x.excluded if x.bad else None))
        } | self.excluded

    def choose(self, wanted: Sequence[str] | None) -> list[Pick]:
        """Choose as `read` is asked to. A channel that is called like a type is meant itself."""
        if wanted is None:
            return self.scalp()
        if list(wanted) == ["all"]:
            return self.everything()
        if all(word.lower() in SENSORS and self._find(word) is None for word in wanted):
            return self.sensors([word.lower() for word in wanted])
        return self.named(wanted)

    def scalp(self) -> list[Pick]:
        """Choose the channels that are most surely scalp EEG."""
        kinds = [verdict.kind for verdict in self.verdicts]
        taken = kinds_taken(Counter(kinds))
        free = [i for i in range(len(kinds)) if i not in self.reasons]
        doubtful = [i for i in free if kinds[i] not in taken]
        self.reasons |= {i: _DOUBTS.get(kinds[i], "not a known scalp electrode") for i in doubtful}
        rows = self._main_rate([i for i in free if kinds[i] in taken], warn_of_rest=True)
        if not rows:
            raise ReadError(f"{self.contents.name} has no scalp EEG: {self._all_reasons()}")
        rows = self._without_repeats(rows)
        self._warn_of_broken([i for i, kind in enumerate(kinds) if kind in taken])
        guessed = [i for i in rows if kinds[i] is not Kind.SCALP]
        if Kind.CONTACT in taken:
            self._warn("used, though named like implanted contacts and not like scalp EEG", rows)
        elif Kind.SCALP in taken:
            self._warn("taken as EEG beside the named electrodes", guessed)
        else:
            self._warn("taken as EEG, as no label names a scalp electrode", rows)
        self._warn("left out, not named as scalp electrodes (see --channels)", doubtful)
        disputed = [i for i, x in enumerate(self.verdicts) if x.disputed and i not in self.excluded]
        self._warn("left out by label, though of type EEG in the file", disputed)
        return [Pick(self.names[i], (i,)) for i in rows]

    def sensors(self, words: Sequence[str]) -> list[Pick]:
        """Choose the channels of some types, but for the bad ones."""
        rows = {i for word in set(words) - {"eeg"} for i in self._of_type(word)}
        self._warn_of_broken(sorted(rows))
        out = {
            i: x.broken or x.excluded or ""
            for i, x in enumerate(self.channels)
            if x.broken or x.bad
        }
        out |= self.excluded
        if "eeg" in words:
            self.reasons |= dict.fromkeys(rows, "")
            rows |= {pick.rows[0] for pick in self.scalp()}
        self.reasons = {i: why for i, why in self.reasons.items() if i not in rows} | out
        used = self._main_rate(sorted(rows - set(out)), warn_of_rest=True)
        if not used:
            found = self._all_reasons()
            raise ReadError(f"{self.contents.name} has no usable {listing(words)} channel: {found}")
        picks = [Pick(self.names[i], (i,)) for i in used]
        self._leave_rest(picks, f"not of type {' or '.join(words)}")
        return picks

    def _of_type(self, word: str) -> list[int]:
        """Return the channels of a type. Labels do not tell shafts from grids; the caller does."""
        types = [verdict.type for verdict in self.verdicts]
        kinds = [verdict.kind for verdict in self.verdicts]
        if word in ("seeg", "ecog", "dbs") and (word not in types or Kind.CONTACT in kinds):
            unnamed = () if Kind.SCALP in kinds else (Kind.EEG, Kind.UNKNOWN)
            guess = (Kind.CONTACT,) if Kind.CONTACT in kinds else unnamed
            self.verdicts = [
                x._replace(type=word) if x.kind in guess and not x.reason else x
                for x in self.verdicts
            ]
        if rows := [i for i, x in enumerate(self.verdicts) if x.type in SENSORS[word]]:
            return rows
        found = listing(f"{count} {kind}" for kind, count in Counter(types).most_common())
        raise ValueError(f"{self.contents.name} has no channel of type {word}; it has {found}")

    def everything(self) -> list[Pick]:
        """Choose every channel at the main rate, which is that of the scalp EEG if there is any."""
        self.reasons = {i: x.broken for i, x in enumerate(self.channels) if x.broken}
        self.reasons |= self.excluded
        rows = self._main_rate([i for i in range(len(self.channels)) if i not in self.reasons])
        if not rows:
            found = listing(f"{self.written[i]} ({why})" for i, why in self.reasons.items())
            raise ReadError(f"{self.contents.name} has no channel that can be decoded: {found}")
        self._warn_of_bad(rows)
        return [Pick(self.names[i], (i,)) for i in rows]

    def named(self, wanted: Sequence[str]) -> list[Pick]:
        """Choose channels by name, deriving the bipolar ones that the file lacks."""
        name = self.contents.name
        found = [self._find(label) for label in wanted]
        if missing := [label for label, pick in zip(wanted, found, strict=True) if pick is None]:
            raise ValueError(
                f"{name} has no channel {listing(missing)}; it has {listing(self.names, 40)}"
            )
        picks = [pick for pick in found if pick and self.excluded.keys().isdisjoint(pick.rows)]
        if not picks:
            raise ValueError(f"{name}: exclude leaves none of the channels {listing(wanted)}")
        if twice := [pick.name for pick, count in Counter(picks).items() if count > 1]:
            raise ValueError(f"channels must name each channel once, got {listing(twice)} again")
        rows = sorted({i for pick in picks for i in pick.rows})
        for i in rows:
            if self.channels[i].broken:
                raise ReadError(f"{name}: cannot use {self.written[i]}: {self.channels[i].broken}")
        rates = {self.channels[i].sfreq: self.names[i] for i in rows}
        if len(rates) > 1:
            got = listing(f"{label} at {rate:g} Hz" for rate, label in rates.items())
            raise ValueError(f"{name}: channels must share one sampling rate, got {got}")
        self._warn_of_bad(rows)
        self._leave_rest(picks, "not asked for")
        return picks

    def bipolar(self, among: Sequence[Pick]) -> list[Pick]:
        """Choose the pairs of the longitudinal bipolar montage that the given channels allow."""
        allowed = {i for pick in among for i in pick.rows}
        found = {pair: self._find(pair) for pair in LONGITUDINAL}
        picks = {pair: x for pair, x in found.items() if x and allowed.issuperset(x.rows)}
        if not picks:
            raise ValueError(
                f"{self.contents.name}: no pair of the bipolar montage can be derived from "
                f"{listing(pick.name for pick in among)}"
            )
        if missing := [pair for pair in LONGITUDINAL if pair not in picks]:
            warn(
                f"{self.contents.name}: {len(missing)} of the {len(LONGITUDINAL)} pairs of the "
                f"bipolar montage lack an electrode and are left out: {listing(missing)}"
            )
        self._leave_rest(picks.values(), "not in the bipolar montage")
        return list(picks.values())

    def _excluded(self, exclude: Sequence[str]) -> dict[int, str]:
        """Return the channels named, or else the stored pairs that hold such an electrode."""
        rows = {
            x: [self.written.index(x)] if x in self.written else named_rows(x, self.names)
            for x in exclude
        }
        gone = list(self.contents.left_out)
        if missing := [x for x, found in rows.items() if not found and not named_rows(x, gone)]:
            raise ValueError(
                f"{self.contents.name} has no channel {listing(missing)} to exclude; "
                f"it has {listing(self.names, 40)}"
            )
        return {i: "excluded as asked" for found in rows.values() for i in found}

    def _find(self, wanted: str) -> Pick | None:
        if wanted in self.written:
            index: int | None = self.written.index(wanted)
        else:
            index = find_channel(wanted, self.names, self.labels)
        return self._derive(wanted) if index is None else Pick(self.names[index], (index,))

    def _derive(self, wanted: str) -> Pick | None:
        """Find two channels whose difference is the pair: their references must cancel."""
        sites = parse_label(wanted).electrodes
        if len(set(sites)) != 2:
            return None
        first: dict[object, int] = {}
        second: dict[object, int] = {}
        for i, label in enumerate(self.labels):
            for site, by_reference in zip(sites, (first, second), strict=True):
                if label.electrodes[:1] == (site,):
                    by_reference.setdefault((label.electrodes[1:], label.reference), i)
        rows = next(((first[key], second[key]) for key in first if key in second), None)
        if rows is None:
            return None
        return Pick("-".join(self.labels[i].name.partition("-")[0] for i in rows), rows)

    def _main_rate(self, rows: list[int], *, warn_of_rest: bool = False) -> list[int]:
        """Keep the rate that most scalp channels have; of two such, the higher."""
        voters = [i for i in rows if self.verdicts[i].kind is Kind.SCALP] or rows
        votes = Counter(self.channels[i].sfreq for i in voters)
        main = max(votes, key=lambda rate: (votes[rate], rate), default=0.0)
        rest = [i for i in rows if self.channels[i].sfreq != main]
        for i in rest:
            self.reasons[i] = f"sampled at {self.channels[i].sfreq:g} Hz, not {main:g} Hz"
        if rest and warn_of_rest:
            self._warn(f"left out, not sampled at {main:g} Hz", rest)
        return [i for i in rows if i not in self.reasons]

    def _without_repeats(self, rows: list[int]) -> list[int]:
        """Keep the first channel from each site; warn if a later one holds other samples."""
        first: dict[tuple[str, ...], int] = {}
        originals = {}
        for i in rows:
            sites = self.labels[i].electrodes
            if sites and (original := first.setdefault(sites, i)) != i:
                originals[i] = original
                self.reasons[i] = f"repeats the label {self.names[original]}"
        if involved := sorted({*originals, *originals.values()}):
            segments, load = self.contents.view(involved, [1.0] * len(involved))
            start = load(0, min(segments[-1].stop, _SAMPLES_COMPARED))
            samples = {i: row.tobytes() for i, row in zip(involved, start, strict=True)}
            if differing := [i for i, j in originals.items() if samples[i] != samples[j]]:
                self._warn("left out for repeating a label, though with other samples", differing)
        return [i for i in rows if i not in originals]

    def _leave_rest(self, picks: Iterable[Pick], reason: str) -> None:
        used = {i for pick in picks for i in pick.rows}
        rest = (i for i in range(len(self.channels)) if i not in used)
        self.reasons = {i: self.reasons.get(i, reason) for i in rest}

    def _warn_of_bad(self, rows: Sequence[int]) -> None:
        if bad := [i for i in rows if self.channels[i].bad]:
            self._warn("used as asked, though marked bad", bad)

    def _warn_of_broken(self, rows: Sequence[int]) -> None:
        broken = [i for i in rows if self.channels[i].broken and i not in self.excluded]
        self._warn("left out, as the samples cannot be decoded", broken)

    def _all_reasons(self) -> str:
        found = listing(f"{self.written[i]} ({why})" for i, why in sorted(self.reasons.items()))
        types = {x.type for x in self.verdicts if x.kind is Kind.OTHER}
        if words := [word for word in SENSORS if word in types - {"eeg"}]:
            return f"{found}; choose a type with --channels (channels= in Python): {listing(words)}"
        return f"{found}; {_HOW_TO_PICK}"

    def _warn(self, what: str, rows: Sequence[int]) -> None:
        if rows:
            names = listing(self.names[i] for i in rows)
            warn(f"{self.contents.name}: {counted(len(rows), 'channel')} {what}: {names}")
