#include "synchra/kuramoto.hpp"

#include <cmath>
#include <stdexcept>

#include "../support.hpp"

namespace synchra::test {
namespace {

constexpr double kPi = 3.14159265358979323846, kDt = 1e-3;
constexpr Index kNodes = 17;

struct Model {
    RowMatrix weights, delays;
};

/// Uniform, dense, sparse, delayed, and with delays under one step: every path of the core.
std::vector<Model> models() {
    const RowMatrix dense = noise(kNodes, kNodes, 1), lags = noise(kNodes, kNodes, 2).cwiseAbs();
    const RowMatrix sparse = (dense.array() > 1.0).select(dense, 0.0), none = 0 * lags;
    return {{RowMatrix::Ones(kNodes, kNodes), none},
            {dense, none},
            {sparse, none},
            {sparse, 6 * kDt * lags},
            {sparse, 6 * kDt * (lags.array() + 0.5).matrix()},
            {sparse, kDt * lags}};
}

KuramotoOptions steps(Index n_steps, double noise = 0.0) {
    KuramotoOptions options;
    options.n_steps = n_steps;
    options.coupling = {3.0};
    options.noise = noise;
    return options;
}

/// Euler's rule with a sine for every pair.
RowMatrix plain_euler(const Model& model, const RowMatrix& hertz, const RowMatrix& start, Index n) {
    RowMatrix theta(kNodes, n);
    theta.col(0) = start.transpose();
    for (Index t = 0; t + 1 < n; ++t) {
        for (Index i = 0; i < kNodes; ++i) {
            double rate = 2 * kPi * hertz(0, i);
            for (Index j = 0; j < kNodes; ++j) {
                const Index then = t - std::lround(model.delays(i, j) / kDt);
                const double seen =
                    then >= 0 ? theta(j, then) : start(0, j) + 2 * kPi * hertz(0, j) * then * kDt;
                rate += 3.0 * model.weights(i, j) * std::sin(seen - theta(i, t));
            }
            theta(i, t + 1) = theta(i, t) + kDt * rate;
        }
    }
    return theta;
}

TEST_CASE("kuramoto: Euler equals the formula") {
    const RowMatrix hertz = 10 * noise(1, kNodes, 3), start = 3 * noise(1, kNodes, 4);
    for (const Model& model : models()) {
        const RowMatrix expected = plain_euler(model, hertz, start, 40);
        on_every_level([&] {
            const KuramotoResult run =
                kuramoto(make_network(model.weights, model.delays), hertz,
                         kuramoto_start(start, kDt, Integrator::euler), steps(40));
            CHECK((run.phases - expected).cwiseAbs().maxCoeff() < 1e-12);
        });
    }
}

TEST_CASE("kuramoto: RK4 finds the locked frequency of a delayed pair") {
    const RowMatrix weights = 10 * (RowMatrix::Ones(2, 2) - RowMatrix::Identity(2, 2));
    for (const double delay : {7e-3, 7.3e-3, 0.4e-3}) {
        double locked = 0.0;
        for (int i = 0; i < 100; ++i) locked = 20 * kPi - 30 * std::sin(locked * delay);
        on_every_level([&] {
            const KuramotoResult run =
                kuramoto(make_network(weights, RowMatrix::Constant(2, 2, delay)),
                         RowMatrix::Constant(1, 2, 10.0),
                         kuramoto_start(RowMatrix::Zero(1, 2), kDt), steps(2200));
            const double rate = (run.phases(0, 2199) - run.phases(0, 1199)) / (1000 * kDt);
            CHECK(rate == doctest::Approx(locked).epsilon(1e-7));
        });
    }
}

TEST_CASE("kuramoto: lanes, threads and pauses change no bit of a noisy run") {
    constexpr Index kRuns = 11;
    const RowMatrix hertz = 10 * noise(kRuns, kNodes, 5), start = noise(kRuns, kNodes, 6);
    for (const Model& model : models()) {
        const Network network = make_network(model.weights, model.delays);
        for (const Integrator method : {Integrator::rk4, Integrator::euler}) {
            on_every_level([&] {
                const KuramotoState state = kuramoto_start(start, kDt, method);
                const KuramotoResult whole = kuramoto(network, hertz, state, steps(12, 1.0));
                const KuramotoResult head = kuramoto(network, hertz, state, steps(5, 1.0), {3});
                const KuramotoResult tail =
                    kuramoto(network, hertz, head.state, steps(7, 1.0), {6});
                CHECK(tail.phases == whole.phases.rightCols(7));
                const KuramotoResult last = kuramoto(
                    network, hertz.bottomRows(1),
                    kuramoto_start(start.bottomRows(1), kDt, method, {kRuns - 1}), steps(12, 1.0));
                CHECK(last.phases == whole.phases.bottomRows(kNodes));
                CHECK(last.order == whole.order.bottomRows(1));
            });
        }
    }
}

TEST_CASE("kuramoto: runs on several networks equal the same runs alone") {
    std::vector<Network> networks;
    for (const Model& model : models())
        networks.push_back(make_network(model.weights, model.delays));
    const std::vector<Index> choices = {4, 0, 3, 4, 1, 2, 4, 5};
    const RowMatrix hertz = 10 * noise(8, kNodes, 7), start = noise(8, kNodes, 8);
    for (const Integrator method : {Integrator::rk4, Integrator::euler}) {
        const KuramotoState state = kuramoto_start(start, kDt, method);
        const KuramotoResult all = kuramoto_networks(networks, choices, hertz, state, steps(30));
        for (Index run = 0; run < 8; ++run) {
            const KuramotoResult alone =
                kuramoto(networks[choices[run]], hertz.middleRows(run, 1),
                         kuramoto_start(start.middleRows(run, 1), kDt, method), steps(30));
            CHECK(alone.phases == all.phases.middleRows(run * kNodes, kNodes));
        }
        CHECK_THROWS_AS(kuramoto_networks(networks, {0}, hertz, state, steps(1)),
                        std::invalid_argument);
    }
}

TEST_CASE("kuramoto: malformed input throws") {
    const RowMatrix ones = RowMatrix::Ones(2, 2);
    const auto run = [&](const Network& network, const KuramotoState& state) {
        kuramoto(network, ones, state, steps(3));
    };
    const KuramotoState state = kuramoto_start(ones, kDt);
    Network stray = make_network(ones);
    stray.sources[1] = 2;
    CHECK_THROWS_AS(make_network(RowMatrix::Ones(2, 3)), std::invalid_argument);
    CHECK_THROWS_AS(run(Network{}, state), std::invalid_argument);
    CHECK_THROWS_AS(run(stray, state), std::invalid_argument);
    CHECK_THROWS_AS(run(make_network(ones, -ones), state), std::invalid_argument);
    CHECK_THROWS_AS(run(make_network(ones, 1e200 * ones), state), std::invalid_argument);
    CHECK_THROWS_AS(run(make_network(ones), KuramotoState{}), std::invalid_argument);
    CHECK_THROWS_AS(run(make_network(ones), kuramoto_start(ones, 1.0)), std::invalid_argument);
}

TEST_CASE("kuramoto: polling cancels a run") {
    KuramotoOptions options = steps(Index{1} << 40);
    options.n_stride = Index{1} << 39;
    const RowMatrix one = RowMatrix::Ones(1, 1);
    const Execution execution{1, [] { throw std::runtime_error("stop"); }};
    CHECK_THROWS_AS(kuramoto(make_network(one), one, kuramoto_start(one, kDt, Integrator::euler),
                             options, execution),
                    std::runtime_error);
}

}  // namespace
}  // namespace synchra::test
