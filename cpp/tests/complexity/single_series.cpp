// Every vector level and thread count against the baseline, which the Python tests hold to plain
// definitions; and values that are known in closed form.
#include <functional>

#include "../support.hpp"
#include "synchra/dynamics.hpp"
#include "synchra/entropy.hpp"
#include "synchra/scaling.hpp"
#include "synchra/spectrum.hpp"
#include "synchra/waveform.hpp"

namespace synchra::test {
namespace {

using Call = const Execution&;
using Measure = std::function<Complexity(const Batch&, Call)>;

/// Walks near zero: smooth, in whole numbers, with a spike, flat, and with a NaN.
RowMatrix walks(Index n) {
    RowMatrix x = noise(11, n, n);
    for (Index t = 1; t < n; ++t) x.col(t) += 0.8 * x.col(t - 1);
    x.row(1) = x.row(1).array().round();
    x(2, n / 2) = 3000;
    x.row(3).setOnes();
    x(4, n - 1) = NAN;
    return x;
}

void check_everywhere(const Measure& measure) {
    for (const Index n : {64, 67, 130, 301}) {
        CAPTURE(n);
        const RowMatrix x = walks(n);
        Complexity expected;
        on_every_level([&] {
            const Complexity found = measure(x, {});
            if (isa() == "baseline") expected = found;
            CHECK((found.remarks.array() == expected.remarks.array()).all());
            CHECK(found.remarks(3, 0) == Remark::flat);
            CHECK(found.remarks(4, 0) == Remark::non_finite);
            CHECK(found.values.row(0).allFinite());
            const auto same = [&](const RowMatrix& other, double tolerance) {
                const auto a = found.values.array(), b = other.array();
                return ((a - b).abs() <= tolerance * (1 + b.abs()) || a == b ||
                        (a.isNaN() && b.isNaN()))
                    .all();
            };
            CHECK(same(expected.values, 1e-9));
            CHECK(same(measure(x, {3}).values, 0));
        });
    }
}

TEST_CASE("entropies agree on every level") {
    for (const Index m : {1, 2, 4}) {
        for (const Metric metric : {Metric::chebyshev, Metric::euclidean, Metric::manhattan}) {
            check_everywhere([&](const Batch& x, Call e) {
                return approximate_entropy(x, {{m, 2.0}, metric, true}, e);
            });
        }
        for (const double exponent : {1.0, 2.0, 1.5}) {
            check_everywhere([&](const Batch& x, Call e) {
                return fuzzy_entropy(x, {m, 0.2, 1.0, 2, 0, exponent}, e);
            });
        }
        check_everywhere(
            [&](const Batch& x, Call e) { return dispersion_entropy(x, {m, m + 4}, e); });
    }
    check_everywhere([](const Batch& x, Call e) { return permutation_entropy(x, {}, e); });
    for (const Index m : {3, 4, 5, 8}) {
        for (const bool option : {false, true}) {
            check_everywhere(
                [&](const Batch& x, Call e) { return permutation_entropy(x, {m, 2, option}, e); });
            check_everywhere(
                [&](const Batch& x, Call e) { return svd_entropy(x, {m, 2, true, option}, e); });
        }
    }
    const Graining graining{{1, 3}, MultiscaleMethod::refined_composite, true};
    check_everywhere(
        [&](const Batch& x, Call e) { return multiscale_dispersion_entropy(x, graining, {}, e); });
}

TEST_CASE("measures of the waveform, of scaling and of dynamics agree on every level") {
    for (const auto measure :
         {hjorth, line_length, katz_dimension, petrosian_dimension, zero_crossings}) {
        check_everywhere(measure);
    }
    check_everywhere(
        [](const Batch& x, Call e) { return detrended_fluctuation(x, {{}, true}, e); });
    check_everywhere([](const Batch& x, Call e) { return hurst_exponent(x, {}, e); });
    check_everywhere([](const Batch& x, Call e) { return higuchi_dimension(x, 32, e); });
    check_everywhere([](const Batch& x, Call e) { return correlation_dimension(x, {{2, 2}}, e); });
    check_everywhere([](const Batch& x, Call e) { return lyapunov_exponent(x, {{3, 2}, 7}, e); });
}

TEST_CASE("measures of the spectrum agree on every level") {
    for (const Index n_fft : {32, 37}) {
        const auto spectra = [&](const Batch& x, Call e) { return welch(x, 100, {n_fft}, e); };
        check_everywhere(
            [&](const Batch& x, Call e) { return spectral_density(spectra(x, e), {0, 17}); });
        check_everywhere([&](const Batch& x, Call e) {
            return band_power(spectra(x, e), {{1, 4}, {3, 9}}, Bins{1, 12});
        });
        check_everywhere(
            [&](const Batch& x, Call e) { return spectral_edge(spectra(x, e), {1, 17}); });
        check_everywhere(
            [&](const Batch& x, Call e) { return spectral_entropy(spectra(x, e), {0, 17}); });
    }
}

TEST_CASE("a sine has its power and frequency, and an offset does not hide it from the SVD") {
    const RowMatrix sine =
        2 * (Eigen::RowVectorXd::LinSpaced(403, 0, 402) * std::acos(0.0)).array().sin();
    const RowMatrix shifted = sine.array() + 1e6;
    on_every_level([&] {
        const Spectra spectra = welch(sine, 100, {100});
        CHECK(band_power(spectra, {{20, 30}}).values(0) == doctest::Approx(2));
        CHECK(peak_frequency(spectra, {{0, 51}}).values(0) == 25);
        // The singular values are as 1e6 : 1 : 1 : 0.
        const double share = 1 / (1e6 + 2), rest = 1 - 2 * share;
        const double bits = -2 * share * std::log2(share) - rest * std::log2(rest);
        CHECK(svd_entropy(shifted, {4, 1, false}).values(0) / bits == doctest::Approx(1));
    });
}

TEST_CASE("a planted slope and peak are recovered") {
    std::vector<double> frequencies;
    RowMatrix power(1, 77);
    for (Index i = 0; i < power.cols(); ++i) {
        const double f = frequencies.emplace_back(1 + 0.5 * i);
        power(i) = std::pow(10, std::exp(-0.5 * (f - 10) * (f - 10))) / (f * f);
    }
    on_every_level([&] {
        for (const bool knee : {false, true}) {
            const AperiodicFit fit = aperiodic_fit(frequencies, power, {knee, 0.5, 12, 1})[0];
            CHECK(std::abs(fit.exponent - 2) < 0.1);
            REQUIRE(fit.peaks.size() == 1);
            CHECK(std::abs(fit.peaks[0][0] - 10) < 0.05);
        }
    });
}

TEST_CASE("phrases over any alphabet") {
    CHECK(lempel_ziv_phrases({1, 0, 0, 1, 1, 1, 1, 0, 1, 1, 0, 0, 0, 0, 1, 0}) == 6);
    CHECK(lempel_ziv_phrases({7, 8, 9, 7, 8, 9, 7, 7, 8}) == 5);
}

}  // namespace
}  // namespace synchra::test
