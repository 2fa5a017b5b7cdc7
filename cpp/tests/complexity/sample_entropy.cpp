#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "../support.hpp"
#include "synchra/complexity.hpp"

using namespace synchra;

namespace {

using Counts = std::pair<std::int64_t, std::int64_t>;

Counts brute_force(const RowMatrix& series, const SampleEntropyOptions& o) {
    const double *x = series.data(), tolerance = o.tolerance.value_or(0.0);
    const Index n = series.size() - o.m * o.delay;
    Counts counts{0, 0};
    for (Index i = 0; i < n; ++i) {
        for (Index j = i + 1; j < n; ++j) {
            Index k = 0;
            for (; k <= o.m; ++k) {
                const double distance = std::fabs(x[i + k * o.delay] - x[j + k * o.delay]);
                if (o.strict ? distance >= tolerance : distance > tolerance) break;
            }
            counts.first += k > o.m ? 1 : 0;
            counts.second += k >= o.m ? 1 : 0;
        }
    }
    return counts;
}

Counts counted(const RowMatrix& x, const SampleEntropyOptions& options, int n_jobs = 1) {
    const SampleEntropyCounts counts = sample_entropy_counts(x, options, {n_jobs});
    return {counts.a(0), counts.b(0)};
}

std::vector<MatchAlgorithm> algorithms(Index m) {
    std::vector<MatchAlgorithm> all{MatchAlgorithm::automatic, MatchAlgorithm::direct,
                                    MatchAlgorithm::bitset, MatchAlgorithm::kdtree};
    if (m <= 2) all.push_back(MatchAlgorithm::grid);
    return all;
}

/// Every algorithm on every vector level against comparing all pairs.
void check_all_paths(const RowMatrix& x, double tolerance, Index m = 2, Index delay = 1,
                     bool strict = false) {
    SampleEntropyOptions options{m, 0.0, tolerance, delay, 0, strict};
    const Counts expected = brute_force(x, options);
    test::on_every_level([&] {
        for (const MatchAlgorithm algorithm : algorithms(m)) {
            options.algorithm = algorithm;
            INFO("n ", x.size(), ", m ", m, ", tolerance ", tolerance, ", algorithm ", algorithm);
            const Counts found = counted(x, options);
            CHECK(found.first == expected.first);
            CHECK(found.second == expected.second);
        }
    });
}

/// Tenths: many ties, and distances that rounding puts on either side of a tolerance of 0.3.
RowMatrix quantised(Index n, unsigned seed) {
    return (test::noise(1, n, seed).array() * 5).round() * 0.1;
}

RowMatrix smooth(Index n, unsigned seed) {
    RowMatrix x = test::noise(1, n, seed);
    for (Index t = 1; t < n; ++t) x(t) = 0.9 * x(t - 1) + 0.4 * x(t);
    return x;
}

RowMatrix sawtooth(Index n, Index period) {
    return RowMatrix::NullaryExpr(1, n, [=](Index t) { return static_cast<double>(t % period); });
}

}  // namespace

TEST_CASE("match counts are exact at lengths around every block size") {
    for (const Index size : {8, 16, 32, 64, 128, 512, 1024, 1536}) {
        for (const Index n : {size - 1, size, size + 1, size + 2}) {
            check_all_paths(n % 2 == 0 ? smooth(n, n) : quantised(n, n), 0.3);
        }
    }
    for (Index n = 5; n < 24; ++n) check_all_paths(quantised(n, n), 0.9, 1 + n % 3);
    check_all_paths(smooth(4, 0), 5.0);
    check_all_paths(smooth(4300, 1), 0.7);
}

TEST_CASE("match counts are exact for any template length and delay") {
    for (const Index m : {0, 1, 2, 3, 4, 5, 9, 18}) {
        check_all_paths(smooth(90, m), 0.8, m);
        check_all_paths(smooth(700, m), 0.8, m);
        check_all_paths(quantised(600, m), 0.6, m, 7);
    }
    check_all_paths(smooth(2600, 2), 0.5, 1, 3);
    check_all_paths(smooth(2600, 3), 0.5, 2, 900);
}

TEST_CASE("a distance equal to the tolerance matches unless matching is strict") {
    for (const bool strict : {false, true}) {
        for (const double tolerance : {0.0, 0.1, 0.3}) {
            for (const Index n : {90, 600}) {
                check_all_paths(quantised(n, 4), tolerance, 2, 1, strict);
            }
        }
        check_all_paths(sawtooth(300, 5), 0.0, 0, 1, strict);
    }
}

TEST_CASE("match counts are exact on degenerate signals") {
    const Index n = 1600;
    check_all_paths(RowMatrix::Constant(1, n, -0.0), 0.0);
    check_all_paths(sawtooth(n, 7), 1.0);
    check_all_paths(sawtooth(n, n), 40.0);
    check_all_paths(test::noise(1, n, 5).array().sign(), 0.5);
    check_all_paths(smooth(n, 6), 1e300, 3);
}

TEST_CASE("match counts are exact over the whole range of doubles") {
    RowMatrix outliers = smooth(700, 7);
    outliers(100) = 1e15;
    check_all_paths(outliers, 0.3);
    outliers(200) = 1.7e308;
    outliers(300) = -1.7e308;
    check_all_paths(outliers, 0.3);
    check_all_paths(outliers, 1.7e308);
    check_all_paths(smooth(200, 8) * 1e-320, 3e-321);
    check_all_paths((smooth(700, 9) * 100).array().exp(), 1e-9);
    check_all_paths(quantised(700, 10).array() * 1e-15 + 1.0, 3e-16);
}

TEST_CASE("more than 2^32 pairs are counted, on several threads") {
    const std::int64_t n = 140'000, pairs = 2 * (n / 2 * (n / 2 - 1) / 2);
    SampleEntropyOptions options;
    for (const auto algorithm : {MatchAlgorithm::grid, MatchAlgorithm::kdtree}) {
        options.algorithm = algorithm;
        CHECK(counted(sawtooth(n + 2, 2), options, 3) == Counts(pairs, pairs));
    }
}

TEST_CASE("a long series that is sorted in parts gives the counts of one thread") {
    const RowMatrix x = smooth(160'000, 5);
    const RowMatrix mostly_zero = (x.array() > x.maxCoeff() / 2).select(x, 0.0);
    for (const RowMatrix& series : {x, RowMatrix((4 * x).array().round()), mostly_zero}) {
        const SampleEntropyOptions options{1, 0.01};
        const Counts expected = counted(series, options, 1);
        for (const int n_jobs : {2, 3}) CHECK(counted(series, options, n_jobs) == expected);
    }
}

TEST_CASE("the algorithms agree where ranks outgrow 16 bits") {
    for (const Index n : {65'535, 65'536}) {
        const RowMatrix x = smooth(n, 11);
        SampleEntropyOptions options{2, 0.01};
        options.algorithm = MatchAlgorithm::bitset;
        const Counts expected = counted(x, options, 2);
        options.algorithm = MatchAlgorithm::direct;
        test::on_every_level([&] { CHECK(counted(x, options, 2) == expected); });
    }
}

TEST_CASE("multiscale entropy is the sample entropy of block means") {
    const RowMatrix x = smooth(602, 12);
    MultiscaleOptions options{{2, 0.0, 0.4}};
    const auto at_offset = [&](Index offset) {
        const Eigen::Map<const RowMatrix> blocks(x.data() + offset, 200, 3);
        return brute_force(blocks.rowwise().mean(), options.entropy);
    };
    double a = 0.0, b = 0.0, mean = 0.0;
    for (const Index offset : {2, 1, 0}) {
        const Counts counts = at_offset(offset);
        a += counts.first;
        b += counts.second;
        mean += std::log(1.0 * counts.second / counts.first) / 3;
    }
    const auto entropy = [&](MultiscaleMethod method) {
        options.method = method;
        return doctest::Approx(multiscale_entropy(x, {1, 3}, options).values(1)).epsilon(1e-12);
    };
    CHECK(entropy(MultiscaleMethod::coarse) ==
          std::log(1.0 * at_offset(0).second / at_offset(0).first));
    CHECK(entropy(MultiscaleMethod::composite) == mean);
    CHECK(entropy(MultiscaleMethod::refined_composite) == std::log(b / a));
}

TEST_CASE("a flat or non-finite series spoils only its own sample entropy") {
    RowMatrix x = test::noise(3, 300, 13);
    x.row(0).setConstant(0.1);
    x(2, 299) = INFINITY;
    const Complexity result = sample_entropy(x, {}, {2});
    CHECK((std::isnan(result.values(0)) && result.remarks(0) == Remark::flat));
    CHECK(result.values(1) == sample_entropy(x.row(1)).values(0));
    CHECK((std::isnan(result.values(2)) && result.remarks(2) == Remark::non_finite));
}

TEST_CASE("sample entropy refuses impossible options") {
    const RowMatrix x = smooth(40, 14);
    CHECK_THROWS_AS(sample_entropy(x, {39}), std::invalid_argument);
    CHECK_THROWS_AS(sample_entropy(x, {-1}), std::invalid_argument);
    CHECK_THROWS_AS(sample_entropy(x, {2, NAN}), std::invalid_argument);
    CHECK_THROWS_AS(sample_entropy_counts(x, {2, 0.2, 1.0, 0}), std::invalid_argument);
    CHECK_THROWS_AS(multiscale_entropy(x, {11}), std::invalid_argument);
    CHECK_THROWS_AS(multiscale_entropy(x, {0}), std::invalid_argument);
}
