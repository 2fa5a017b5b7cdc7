import numpy as np
import pytest
from hypothesis import given, strategies as st

from support.complexity import brute_phrases, smooth
from synchra import SynchraWarning, lempel_ziv


@pytest.mark.parametrize(
    ("text", "n_phrases"),
    [("1001111011000010", 6), ("0000000000", 2), ("1111111111", 2), ("0101010101", 3), ("01", 2)],
)
def test_booleans_are_parsed_as_they_are(text, n_phrases):
    bits = [digit == "1" for digit in text]
    assert lempel_ziv(bits, normalize=False) == n_phrases
    assert lempel_ziv(bits, threshold=5.0) == n_phrases * np.log2(len(text)) / len(text)


@given(runs=st.lists(st.sampled_from([1, 1, 2, 3, 5, 40, 70]), min_size=2, max_size=200))
def test_equals_the_definition_for_any_runs(runs):
    bits = np.repeat(np.arange(len(runs)) % 2 == 0, runs)
    assert lempel_ziv(bits, normalize=False) == brute_phrases(bits)


@pytest.mark.parametrize("n", [1999, 2000])
@pytest.mark.parametrize(
    ("threshold", "level_of"), [("median", np.median), ("mean", np.mean), (3e-6, lambda _: 3e-6)]
)
def test_binarises_real_eeg_as_numpy_does(eeg, isa, n, threshold, level_of):
    x = eeg[:4, :n]
    expected = [brute_phrases(row > level_of(row)) for row in x]
    np.testing.assert_array_equal(lempel_ziv(x, threshold=threshold, normalize=False), expected)


def test_the_median_of_neighbouring_floats_rounds_as_numpys_does():
    for lower in (1.0, 1.0 + 2.0**-52):
        x = np.random.default_rng(0).permutation(np.repeat([0, lower, lower + 2.0**-52, 2], 50))
        assert lempel_ziv(x, normalize=False) == brute_phrases(x > np.median(x))


def repetitive_strings(n):
    rng, t = np.random.default_rng(0), np.arange(n)
    return {
        "constant": t < 0,
        "one step": t > n // 2,
        "periodic": t % 7 < 3,
        "periodic with errors": (t % 2 == 0) ^ (rng.random(n) < 0.002),
        "sturmian": t * (5**0.5 - 1) / 2 % 1 < 0.5,
        "thue-morse": sum(t >> k & 1 for k in range(20)) % 2 == 1,
        "growing runs": np.sqrt(t).astype(int) % 2 == 0,
        "sparse": rng.random(n) < 0.001,
        "random": rng.random(n) < 0.5,
    }


def test_long_and_repetitive_strings_equal_a_suffix_array_parser(eeg):
    peer = pytest.importorskip("pydivsufsort")
    strings = {**repetitive_strings(200_000), "eeg": eeg[:3].ravel() > 0}
    ours = {name: lempel_ziv(bits, normalize=False) for name, bits in strings.items()}
    assert ours == {
        name: peer.lempel_ziv_complexity(bits.astype(np.uint8)) for name, bits in strings.items()
    }


def test_the_median_is_exact_for_ordered_and_periodic_samples(isa):
    t = np.arange(9 * 729, dtype=float)
    for x in (t, -t, t % 729, t % 9, np.abs(t - 3000), np.sin(t * 2 * np.pi / 81) + t * 1e-9):
        assert lempel_ziv(x, normalize=False) == lempel_ziv(x > np.median(x), normalize=False)


def test_random_bits_are_near_one():
    assert lempel_ziv(np.random.default_rng(0).random(100_000)) == pytest.approx(1, abs=0.03)


def test_a_threshold_that_nothing_crosses_warns():
    with pytest.warns(SynchraWarning, match="1 of 1 values .*one side of the threshold"):
        assert lempel_ziv([1, 0, 1, 1, 0, 1, 1], normalize=False) == 2
    with pytest.warns(SynchraWarning, match="2 of 2 values .*one side of the threshold"):
        lempel_ziv(smooth((2, 100)), threshold=-50)


@pytest.mark.parametrize(
    ("x", "options", "error", "message"),
    [
        ([1.0], {}, ValueError, "at least 2 samples"),
        ("0101", {}, TypeError, "x must hold real numbers"),
        ([0, 1], {"threshold": "mode"}, ValueError, "'median', 'mean' or a number, got 'mode'"),
        ([0, 1], {"threshold": np.nan}, ValueError, "threshold must be finite"),
        ([0, 1], {"threshold": None}, TypeError, "threshold must be a number"),
        ([0, 1], {"normalize": "no"}, TypeError, "normalize must be True or False"),
    ],
)
def test_a_wrong_argument_is_named(x, options, error, message):
    with pytest.raises(error, match=message):
        lempel_ziv(x, **options)
