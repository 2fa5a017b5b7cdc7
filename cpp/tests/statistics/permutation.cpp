#include <algorithm>
#include <cmath>
#include <numeric>

#include "../support.hpp"
#include "synchra/statistics.hpp"

namespace synchra::test {
namespace {

constexpr Index kRows = 9, kFeatures = 131, kDraws = 21;

/// A one-sample t test of a row of features.
ModelPart one_sample() {
    ModelPart part;
    part.features.resize(kFeatures);
    part.rows.resize(kRows);
    std::iota(part.features.begin(), part.features.end(), Index{0});
    std::iota(part.rows.begin(), part.rows.end(), Index{0});
    part.residuals = noise(kFeatures, kRows, 1);
    part.basis.setConstant(1, kRows, 1 / std::sqrt(double{kRows}));
    part.df_error = kRows - 1;
    part.threshold = 0.8;
    return part;
}

Rearrangements flips() { return {{}, noise(kDraws, kRows, 2).array().sign().cast<std::int8_t>()}; }

double t_of(const Eigen::ArrayXd& x) {
    return x.mean() / std::sqrt((x - x.mean()).square().sum() / (kRows - 1) / kRows);
}

}  // namespace

TEST_CASE("permutation: the largest t and the heaviest run equal a plain loop") {
    const ModelPart part = one_sample();
    const Rearrangements all = flips();
    Neighbours chain{Pairs(kFeatures - 1, 2), {}};
    for (Index i = 1; i < kFeatures; ++i) chain.edges.row(i - 1) << i, i - 1;
    on_every_level([&] {
        const auto alone = permutation_test({part}, kFeatures, all, Pooling::maximum);
        const auto runs = permutation_test({part}, kFeatures, all, Pooling::mass, chain, {3});
        for (Index k = 0; k < kDraws; ++k) {
            double largest = 0, heaviest = 0, run = 0;
            for (Index f = 0; f < kFeatures; ++f) {
                const double t =
                    t_of(part.residuals.row(f).array() * all.signs.row(k).cast<double>().array());
                run = std::abs(t) <= part.threshold ? 0 : t + (run * t > 0 ? run : 0);
                largest = std::max(largest, std::abs(t));
                heaviest = std::max(heaviest, std::abs(run));
            }
            CHECK(alone.largest[k] == doctest::Approx(largest));
            CHECK(runs.largest[k] == doctest::Approx(heaviest));
        }
    });
}

TEST_CASE("permutation: arguments that do not fit together are refused") {
    const auto run = [](const ModelPart& part, const Rearrangements& all, const Neighbours& near) {
        permutation_test({part}, kFeatures, all, Pooling::mass, near);
    };
    ModelPart flat = one_sample(), outside = one_sample();
    flat.residuals.row(3).setZero();
    outside.rows[0] = kRows;
    const Rearrangements repeated{RowMatrixOf<std::int32_t>::Zero(2, kRows), {}};
    const Neighbours far{Pairs::Constant(1, 2, kFeatures), {}};
    CHECK_THROWS_AS(run(flat, flips(), {}), std::invalid_argument);
    CHECK_THROWS_AS(run(outside, flips(), {}), std::invalid_argument);
    CHECK_THROWS_AS(run(one_sample(), {}, {}), std::invalid_argument);
    CHECK_THROWS_AS(run(one_sample(), repeated, {}), std::invalid_argument);
    CHECK_THROWS_AS(run(one_sample(), flips(), far), std::invalid_argument);
}

}  // namespace synchra::test
