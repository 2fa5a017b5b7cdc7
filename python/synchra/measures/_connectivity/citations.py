"""The sources that several measures of connectivity share."""

LAGGED = [
    "Nolte G et al. (2004). Identifying true brain interaction from EEG data using the imaginary "
    "part of coherency. Clin Neurophysiol 115:2292.",
    "Vinck M et al. (2011). An improved index of phase-synchronization for electrophysiological "
    "data in the presence of volume-conduction, noise and sample-size bias. NeuroImage 55:1548.",
]
PHASE_LOCKING = [
    "Lachaux JP et al. (1999). Measuring phase synchrony in brain signals. Hum Brain Mapp 8:194.",
    "Stam CJ, Nolte G, Daffertshofer A (2007). Phase lag index: assessment of functional "
    "connectivity from multi channel EEG and MEG with diminished bias from common sources. "
    "Hum Brain Mapp 28:1178.",
    "Bruña R, Maestú F, Pereda E (2018). Phase locking value revisited: teaching new tricks to an "
    "old dog. J Neural Eng 15:056011.",
]
