// Closed forms, at sizes that end inside a vector. The Python tests hold the twins and the peers.
#include "../spectral/support.hpp"
#include "synchra/synchra.hpp"

namespace synchra::test {
namespace {

using doctest::Approx;

ComplexRowMatrix analytic(const RowMatrix& x) {
    ComplexRowMatrix z(x.rows(), x.cols());
    hilbert(x, z);
    return z;
}

/// Gives the same on every level, and on three threads.
template <class Measure>
void check_everywhere(const Measure& measure) {
    const RowMatrix expected = measure(Execution{});
    REQUIRE(expected.allFinite());
    on_every_level([&] {
        const RowMatrix found = measure(Execution{});
        CHECK((found - expected).cwiseAbs().maxCoeff() < 1e-10);
        CHECK(RowMatrix(measure(Execution{3})) == found);
    });
}

TEST_CASE("a constant lag locks the phases and keeps the envelope") {
    ComplexRowMatrix z = analytic(noise(2, 131, 1));
    z.row(1) = z.row(0) * std::polar(3.0, 0.7);
    on_every_level([&] {
        const std::vector methods{Locking::plv, Locking::ciplv, Locking::pli, Locking::wpli};
        for (const RowMatrix& values : phase_locking(z, {67, 64}, methods, all_pairs(2))) {
            CHECK(values(0, 1) == Approx(1));
        }
        CHECK(envelope_correlation(z, {131, 1}, all_pairs(2))(0) == Approx(1));
    });
}

TEST_CASE("a copy holds all the information, and a delayed one receives it") {
    const RowMatrix source = noise(1, 4001, 2);
    RowMatrix x(3, 4000);
    x << source.rightCols(4000), -source.rightCols(4000), source.leftCols(4000);
    on_every_level([&] {
        CHECK(mutual_information(x, {4000, 1}, 8, all_pairs(3))(0) == Approx(3));
        CHECK(wsmi(x, {4000, 1}, 3, 1, true, all_pairs(3))(0) == 0);
        CHECK(transfer_entropy(x, {4000, 1}, 4, 1, all_pairs(3))(1) == Approx(2).epsilon(0.01));
    });
}

TEST_CASE("the measures of windows depend on neither the level nor the threads") {
    for (const Index n : {17, 64, 301}) {
        const RowMatrix x = noise(11, n + 5, 3);
        const ComplexRowMatrix z = analytic(x);
        const Pairs pairs = all_pairs(11);
        for (const Windows windows : {Windows{n, 5}, Windows{n + 5, 1}}) {
            for (const Locking method : {Locking::plv, Locking::pli, Locking::wpli}) {
                check_everywhere([&](const Execution& on) {
                    return phase_locking(z, windows, {method}, pairs, on)[0];
                });
            }
            check_everywhere([&](const Execution& on) {
                return envelope_correlation(z, windows, pairs, {}, on);
            });
            for (const Index k : {3, 5}) {
                check_everywhere(
                    [&](const Execution& on) { return wsmi(x, windows, k, 2, true, pairs, on); });
                check_everywhere([&](const Execution& on) {
                    return mutual_information(x, windows, 3 * k - 2, pairs, on);
                });
                check_everywhere([&](const Execution& on) {
                    return transfer_entropy(x, windows, 7 * k - 19, 2, pairs, on);
                });
            }
            check_everywhere([&](const Execution& on) {
                return phase_amplitude_coupling(z, z, windows, 2, {0, n - 1}, on).tort;
            });
            for (const Diversity kind : {Diversity::lempel_ziv, Diversity::amplitude_coalitions,
                                         Diversity::synchrony_coalitions}) {
                check_everywhere([&](const Execution& on) {
                    return signal_diversity(x, windows, kind, {}, on);
                });
            }
        }
    }
}

TEST_CASE("wavelets and Granger causality depend on neither the level nor the threads") {
    const RowMatrix x = noise(29 * 3, 53, 4);
    const Batch epochs(x.data(), 29, 3, 53, 3 * 53, 53);
    check_everywhere([&](const Execution& on) {
        MorletConnectivity sums(3, 53, {{0.02, 7}, {0.3, 3}}, 3, all_pairs(3),
                                {Connectivity::wpli});
        sums.add(epochs, on);
        return sums.result(Connectivity::wpli, {{0, 2}, {1, 2}}, on);
    });
    check_everywhere([&](const Execution& on) {
        SpectralConnectivity sums(3, hann_taper(53), {}, {}, GrangerModel{{0, 27}, 5});
        for (int i = 0; i < 6; ++i) sums.add(epochs, on);  // More than a block holds.
        return RowMatrix(sums.granger({{3, 27}}, false, on).middleRows(1, 3));
    });
}

TEST_CASE("a ring has its closed forms") {
    constexpr Index kNodes = 11;
    RowMatrix ring = RowMatrix::Zero(kNodes, kNodes);
    ring.diagonal(1).setConstant(0.5);
    ring(0, kNodes - 1) = 0.5;
    on_every_level([&] {
        const GraphMeasures found = graph_measures(ring);
        CHECK(found.strength.isConstant(1));
        CHECK(found.clustering.isZero());
        CHECK(found.betweenness.isConstant(20));
        CHECK(found.path_length(0) == Approx(6));
    });
    const RowMatrix weights = noise(kNodes, kNodes, 5).cwiseAbs();
    check_everywhere([&](const Execution& on) {
        return graph_measures(weights, {0.8, false, 3}, on).local_efficiency;
    });
    CHECK_THROWS_AS(graph_measures(RowMatrix(-ring)), std::invalid_argument);
}

}  // namespace
}  // namespace synchra::test
