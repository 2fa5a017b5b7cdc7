#include "synchra/phase.hpp"

#include "../spectral/support.hpp"

namespace synchra::test {
namespace {

using Series = Eigen::ArrayXcd;

ComplexRowMatrix complex_noise(Index rows, Index cols) {
    ComplexRowMatrix z(rows, cols);
    z.real() = noise(rows, cols, 1).array() + 0.5;
    z.imag() = noise(rows, cols, 2);
    return z;
}

/// `measure` of every pair and window.
template <class Measure>
RowMatrix by_pair(const ComplexRowMatrix& z, Windows windows, const Measure& measure) {
    const Pairs pairs = all_pairs(z.rows());
    RowMatrix result(pairs.rows(), windows.count(z.cols()));
    for (Index p = 0; p < result.rows(); ++p) {
        for (Index w = 0; w < result.cols(); ++w) {
            const auto of = [&](Index c) {
                return Series(Series::Map(&z(c, w * windows.step), windows.length));
            };
            result(p, w) = measure(of(pairs(p, 0)), of(pairs(p, 1)));
        }
    }
    return result;
}

double slow_tass(const Series& a, const Series& b, Index n_bins) {
    const Series lags = a * b.conjugate() / (a * b).abs();
    std::vector<double> counts(n_bins);
    for (const Complex& lag : lags) {
        const double bin = std::arg(lag * std::conj(lags.sum())) / kFullTurn * n_bins;
        ++counts[(std::lround(bin) + n_bins) % n_bins];
    }
    double entropy = 0;
    for (const double count : counts) {
        if (count > 0) entropy -= count / a.size() * std::log(count / a.size());
    }
    return 1 - entropy / std::log(n_bins);
}

double slow_distance(Series z, Series w, HyperbolicDistance kind) {
    for (Series* series : {&z, &w}) {
        *series -= series->mean();
        series->matrix().normalize();
    }
    if (kind == HyperbolicDistance::disc)
        return ((z - w).abs() / (1 - w.conjugate() * z).abs()).mean();
    return (z - w).matrix().norm() / std::abs(1.0 - (z * w.conjugate()).sum());
}

TEST_CASE("the Tass index equals the definition") {
    const ComplexRowMatrix z = complex_noise(6, 170);
    for (const Index n : {3, 8, 31, 32, 33, 65, 130}) {
        for (const Index n_bins : {2, 7, 100}) {
            CAPTURE(n);
            CAPTURE(n_bins);
            const Windows windows{n, 170 - n};
            const RowMatrix expected = by_pair(z, windows, [&](const Series& a, const Series& b) {
                return slow_tass(a, b, n_bins);
            });
            on_every_level([&] {
                CHECK((tass_index(z, windows, n_bins, all_pairs(6), {4}) - expected).norm() <
                      1e-13);
            });
        }
    }
}

TEST_CASE("the Tass index counts every sample, however many share a bin") {
    ComplexRowMatrix z = complex_noise(4, 4100);
    z.row(1) = z.row(0) * Complex(-1, 2);
    // Two lags, so that the fuller bins lie on both sides of the mean.
    z.row(2) = z.row(0);
    z.row(2)(Eigen::seq(0, Eigen::last, 3)) *= Complex(3, 2);
    for (const Index n : {63, 64, 127, 128, 129, 255, 1919, 1920, 1921, 4100}) {
        for (const Index n_bins : {2, 63, 64, 65, 127, 128, 129}) {
            CAPTURE(n);
            CAPTURE(n_bins);
            const Windows windows{n, 4100};
            const RowMatrix expected = by_pair(z, windows, [&](const Series& a, const Series& b) {
                return slow_tass(a, b, n_bins);
            });
            on_every_level([&] {
                CHECK((tass_index(z, windows, n_bins, all_pairs(4)) - expected).norm() < 1e-13);
            });
        }
    }
}

TEST_CASE("the hyperbolic distances and their entropy equal the definition") {
    const ComplexRowMatrix z = complex_noise(5, 90);
    for (const auto kind : {HyperbolicDistance::disc, HyperbolicDistance::vector}) {
        for (const Index n : {3, 8, 13, 67}) {
            CAPTURE(n);
            const Windows windows{n, 23};
            const RowMatrix expected = by_pair(z, windows, [&](const Series& a, const Series& b) {
                return slow_distance(a, b, kind);
            });
            const double ratio =
                expected.col(1).head(4).mean() / expected.col(1).head(4).maxCoeff();
            on_every_level([&] {
                CHECK((hyperbolic_distance(z, windows, kind, all_pairs(5), {2}) - expected).norm() <
                      1e-12);
                CHECK(std::abs(hyperbolic_entropy(z, windows, kind, {2})(0, 1) +
                               ratio * std::log(ratio)) < 1e-13);
            });
        }
    }
}

TEST_CASE("the order parameter and metastability equal the definition") {
    const ComplexRowMatrix z = complex_noise(3, 1031);
    const RowMatrix order = (z.array() / z.array().abs()).colwise().mean().abs();
    const auto window = order.middleCols(500, 100).array();
    on_every_level([&] {
        CHECK((order_parameter(z, {2}) - order).norm() < 1e-13);
        CHECK(metastability(z, {100, 500})(1) ==
              doctest::Approx(std::sqrt((window - window.mean()).square().mean())));
    });
}

TEST_CASE("a flat or non-finite window has no phase") {
    ComplexRowMatrix z = complex_noise(4, 120);
    z.row(3).head(40).setConstant(2.0);
    z(3, 79) = {1, INFINITY};
    const Windows windows{40, 40};
    const auto spoiled = [](const RowMatrix& result, Index n_rows) {
        return result.array().isNaN().count() == 2 * n_rows && result.col(2).allFinite();
    };
    on_every_level([&] {
        CHECK(spoiled(tass_index(z, windows, 10, all_pairs(4)), 3));
        CHECK(spoiled(hyperbolic_distance(z, windows, HyperbolicDistance::disc, all_pairs(4)), 3));
        CHECK(spoiled(hyperbolic_entropy(z, windows, HyperbolicDistance::vector), 1));
        CHECK(spoiled(metastability(z, windows), 1));
    });
}

TEST_CASE("the phase measures refuse pairs and bins that do not exist") {
    const ComplexRowMatrix z = complex_noise(3, 20);
    CHECK_THROWS_AS(tass_index(z, {10, 10}, 5, all_pairs(4)), std::invalid_argument);
    CHECK_THROWS_AS(tass_index(z, {10, 10}, 1, all_pairs(3)), std::invalid_argument);
    CHECK(tass_index(z, {10, 10}, 5, all_pairs(1)).size() == 0);
}

}  // namespace
}  // namespace synchra::test
