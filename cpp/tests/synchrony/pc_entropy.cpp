#include "synchra/pc_entropy.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>

#include "../support.hpp"

using namespace synchra;

namespace {

double twin(Eigen::MatrixXd x) {
    x.colwise() -= Eigen::VectorXd(x.rowwise().mean());
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(x * x.transpose(),
                                                                Eigen::EigenvaluesOnly);
    const Eigen::ArrayXd p =
        (solver.eigenvalues() / solver.eigenvalues().sum()).array().max(1e-300);
    return -(p * p.log()).sum() / std::log(static_cast<double>(x.rows()));
}

}  // namespace

TEST_CASE("PC-entropy equals Eigen's solver in every window") {
    for (const Index n_channels : {2, 5, 13}) {
        const RowMatrix x = test::noise(n_channels, 401, 1).array().round() + 6e4;
        for (const Windows windows : {Windows{129, 1}, Windows{64, 27}, Windows{401, 401}}) {
            test::on_every_level([&] {
                const RowMatrix h = pc_entropy(x, windows, {}, {2}).entropy;
                for (Index w = 0; w < h.cols(); w += 7) {
                    const double expected = twin(x.middleCols(w * windows.step, windows.length));
                    CHECK(h(0, w) == doctest::Approx(expected).epsilon(1e-12));
                }
            });
        }
    }
}

TEST_CASE("PC-entropy of many channels equals Eigen's solver") {
    const RowMatrix x = test::noise(99, 130, 5);
    const double expected = twin(x.rightCols(120));
    test::on_every_level([&] {
        CHECK(pc_entropy(x, {120, 5}).entropy(0, 2) == doctest::Approx(expected).epsilon(1e-12));
    });
}

TEST_CASE("regions are sub-matrices, and lost channels are left out and counted") {
    RowMatrix x = test::noise(5, 100, 2) * 1e-200;
    x.row(3).setConstant(1.0);
    x(4, 50) = std::nan("");
    PcEntropyOptions options;
    options.regions = {{0, 1, 2, 3, 4}, {1, 0}, {2, 3}};
    test::on_every_level([&] {
        const PcEntropy result = pc_entropy(x, {100, 100}, options);
        CHECK(result.entropy(0, 0) == doctest::Approx(twin(x.topRows(3) * 1e200)).epsilon(1e-12));
        CHECK(result.entropy(1, 0) == doctest::Approx(twin(x.topRows(2) * 1e200)).epsilon(1e-12));
        CHECK(std::isnan(result.entropy(2, 0)));
        CHECK(result.n_flat == 1);
        CHECK(result.n_non_finite == 1);
    });
    options.regions = {{0, 5}};
    CHECK_THROWS_AS(pc_entropy(x, {100, 100}, options), std::invalid_argument);
}
