"""The channels that the published analyses use."""

#: The 19 scalp electrodes of the 10-20 system.
TEN_TWENTY = (
    *("Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"),
    *("F7", "F8", "T3", "T4", "T5", "T6", "Fz", "Cz", "Pz"),
)
#: The derivations that Diambra et al. 2026 chose, as the CAP Sleep Database spells them.
CAP_BIPOLAR = (
    *("Fp2-F4", "F4-C4", "C4-P4", "P4-O2", "F8-T4", "T4-T6"),
    *("FP1-F3", "F3-C3", "C3-P3", "P3-O1", "F7-T3", "T3-T5", "C4-A1"),
)

_LEFT = ("FP1-F7", "F7-T7", "FP1-F3", "T7-P7", "P7-O1", "P3-O1")
_RIGHT = ("FP2-F8", "F8-T8", "FP2-F4", "T8-P8", "P8-O2", "P4-O2")
#: Pairs of CHB-MIT's channels: each with its mirror, and front with back on one side.
ACROSS = tuple(zip(_LEFT, _RIGHT, strict=True))
WITHIN = tuple((side[i], side[i + 3]) for side in (_LEFT, _RIGHT) for i in range(3))
