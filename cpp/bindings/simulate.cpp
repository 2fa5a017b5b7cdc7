#include "synchra/kuramoto.hpp"

#include <pybind11/functional.h>

#include <optional>
#include <tuple>
#include <utility>

#include "bindings.hpp"

namespace synchra::bindings {
namespace {

/// Step, phases, turns, seeds, slopes, history and depths: plain data, which Python can copy.
using Memory = std::tuple<Index, RowMatrix, RowMatrix, std::vector<std::uint64_t>, RowMatrix,
                          RowMatrix, std::vector<Index>>;
/// Starts, sources, weights, and a row of delays for each network.
using Rows =
    std::tuple<decltype(Network::starts), decltype(Network::sources), Eigen::VectorXd, RowMatrix>;

auto fields(KuramotoState& s) {
    return std::tie(s.step, s.phases, s.turns, s.seeds, s.slopes, s.history, s.depths);
}

std::tuple<Eigen::VectorXd, RowMatrix, RowMatrix, Memory> run(
    const Rows& rows, const std::vector<Index>& choices, const Signals& frequencies, Memory memory,
    double dt, bool euler, Index n_steps, Index n_stride, std::vector<double> coupling,
    const std::optional<decltype(KuramotoOptions::schedule)>& schedule, double noise,
    const std::optional<decltype(KuramotoOptions::progress)>& progress, int n_jobs) {
    const auto& [starts, sources, weights, delays] = rows;
    std::vector<Network> networks(delays.rows(), Network{starts, sources, weights, {}});
    for (Index k = 0; k < delays.rows(); ++k) networks[k].delays = delays.row(k);
    KuramotoState state;
    state.method = euler ? Integrator::euler : Integrator::rk4;
    state.dt = dt;
    fields(state) = std::move(memory);
    const KuramotoOptions options{n_steps,
                                  n_stride,
                                  std::move(coupling),
                                  schedule.value_or(nullptr),
                                  noise,
                                  progress.value_or(nullptr)};
    KuramotoResult r = kuramoto_networks(networks, choices, frequencies, std::move(state), options,
                                         interruptible(n_jobs));
    const auto take = [](auto&... field) { return Memory(std::move(field)...); };
    return {std::move(r.times), std::move(r.phases), std::move(r.order),
            std::apply(take, fields(r.state))};
}

const Topic topic([](py::module_& m) {
    m.def("kuramoto", &run, "rows"_a, "choices"_a, "frequencies"_a, "memory"_a, "dt"_a, "euler"_a,
          "n_steps"_a, "n_stride"_a, "coupling"_a, "schedule"_a, "noise"_a, "progress"_a,
          "n_jobs"_a, ReleaseGil());
});

}  // namespace
}  // namespace synchra::bindings
