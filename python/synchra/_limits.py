"""The limits of arguments, by name. They lie above real use, and `_checks` applies them."""

#: The largest value of each count, in any function or command that has it.
COUNTS = {
    "n_perm": 1_000_000,
    "n_boot": 1_000_000,
    "surrogates": 100_000,
    "shuffles": 100_000,
    "n_repeats": 10_000,
    "n_runs": 10_000,
    "seeds": 10_000,
    "grid": 1_000_000,
    "n_nodes": 100_000,
    "scales": 100_000,
    "order": 10_000_000,
    "n_smooth": 1_000_000,
}
#: The range of each rate in hertz, and of each time in seconds that is counted out in samples,
#: whatever its sign. Their product fits in 63 bits.
RANGES = {
    "sfreq": (1e-9, 1e9),
    "resample": (1e-9, 1e9),
    "flat": (0.0, 1e9),
    "epoch": (0.0, 1e9),
    "photic_pause": (0.0, 1e9),
    **dict.fromkeys(("offsets", "length", "lengths", "baseline"), (0.0, 1e9)),
}
#: What a file in an archive may unpack to.
UNPACKED_BYTES = 2**28
#: The steps of one run, and steps x runs x (nodes + connections), in a command, sweep or study.
SIMULATED_STEPS, SIMULATED_TERMS = 1e10, 1e14
