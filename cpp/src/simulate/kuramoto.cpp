#include "synchra/kuramoto.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "runtime/require.hpp"
#include "simulate/lanes.hpp"

namespace synchra {
namespace {

using detail::kTurn;
using detail::KuramotoPlan;
using detail::require;
using detail::RunGroup;

/// With fewer steps a cycle, the interpolated history is off by more than 1e-3.
constexpr double kLeastStepsPerCycle = 8;
/// Beyond this, a double holds a phase to no better than 1e-4 rad.
constexpr double kLargestPhase = 1e12;
/// Times are exact multiples of half a step up to here.
constexpr Index kMostSteps = Index{1} << 51;

void check_state(const KuramotoState& state, const Signals& frequencies, Index n_nodes) {
    const Index n_runs = frequencies.rows();
    const auto fits = [&](const RowMatrix& m) { return m.rows() == n_runs && m.cols() == n_nodes; };
    require(frequencies.cols() == n_nodes, "frequencies must have one column for each of the ",
            n_nodes, " nodes, got ", frequencies.cols());
    require(fits(state.phases) && fits(state.turns) && (state.step == 0 || fits(state.slopes)) &&
                static_cast<Index>(state.seeds.size()) == n_runs,
            "state must hold ", n_runs, " runs of ", n_nodes, " nodes, got ", state.phases.rows(),
            " of ", state.phases.cols(), " and ", state.seeds.size(), " seeds");
    require(std::isfinite(state.dt) && state.dt > 0, "dt must be above 0, got ", state.dt);
    require((state.phases.array().abs() <= kLargestPhase).all(),
            "phases must be finite and at most ", kLargestPhase, " in size");
    require(frequencies.allFinite(), "frequencies must be finite");
    const double fastest = frequencies.size() > 0 ? frequencies.cwiseAbs().maxCoeff() : 0.0;
    require(fastest * state.dt * kLeastStepsPerCycle <= 1 + 1e-5, "dt must be at most ",
            1 / (kLeastStepsPerCycle * fastest), " s for frequencies up to ", fastest, " Hz (",
            kLeastStepsPerCycle, " steps a cycle), got ", state.dt);
}

void check_options(const KuramotoOptions& options, const KuramotoState& state) {
    require(state.step >= 0 && options.n_steps >= 0 && options.n_steps <= kMostSteps - state.step,
            "n_steps must be 0 to ", kMostSteps, " in all, got ", options.n_steps);
    require(options.n_stride >= 1, "n_stride must be at least 1, got ", options.n_stride);
    require(options.coupling.size() == 1 || options.coupling.size() == state.seeds.size(),
            "coupling must have one value, or one a run, got ", options.coupling.size());
    for (const double k : options.coupling) {
        require(std::isfinite(k), "coupling must be finite, got ", k);
    }
    require(options.noise >= 0, "noise must be at least 0, got ", options.noise);
    const double variance = options.noise * options.noise;
    require(variance * state.dt <= 1 + 1e-5, "dt must be at most ", 1 / variance,
            " s for a noise of ", options.noise, " (1 rad a step), got ", state.dt);
}

/// The factors on the coupling over time, checked against the step's limit of stability.
class Schedule {
  public:
    Schedule(const Network& network, const KuramotoOptions& options) : options_(options) {
        for (const double k : options.coupling) largest_ = std::max(largest_, std::abs(k));
        for (Index i = 0; i < network.n_nodes(); ++i) {
            double input = 0.0;
            for (Index e = network.starts[i]; e < network.starts[i + 1]; ++e) {
                const bool delayed = network.delays.size() > 0 && network.delays[e] > 0;
                if (delayed || network.sources[e] != i) input += std::abs(network.weights[e]);
            }
            input_ = std::max(input_, input);
        }
    }

    /// For the next `n_steps`, as KuramotoSteps wants them.
    Eigen::VectorXd factors(const KuramotoState& state, Index n_steps) const {
        const Index parts = state.method == Integrator::rk4 ? 2 : 1;
        const Index size = parts * n_steps + parts - 1;
        Eigen::VectorXd values = Eigen::VectorXd::Ones(size);
        if (options_.schedule) {
            for (Index t = 0; t < size; ++t)
                values[t] = (parts * state.step + t) * state.dt / parts;
            values = options_.schedule(values);
            require(values.size() == size, "coupling must return one value for each of the ", size,
                    " times, got ", values.size());
            require(values.allFinite(), "coupling must return finite values");
        }
        // Perturbations decay at up to twice this rate, and Euler is stable up to 2 / dt.
        const double k = largest_ * values.cwiseAbs().maxCoeff(), pull = k * input_;
        require(pull * state.dt <= 1 + 1e-5, "dt must be at most ", 1 / pull,
                " s for a coupling of ", k, " on a node whose weights sum to ", input_,
                " (1 rad a step), got ", state.dt);
        return values;
    }

  private:
    const KuramotoOptions& options_;
    double largest_ = 0.0, input_ = 0.0;
};

/// Gives the state the past of free oscillators.
void run_free(KuramotoState& state, const Signals& frequencies, const KuramotoPlan& plan,
              const Execution& execution) {
    state.slopes = kTurn * frequencies * state.dt;
    state.history.setZero(frequencies.rows(), 2 * plan.n_entries);
    if (plan.n_slots == 0) return;
    detail::parallel(frequencies.size(), execution, [&](detail::Worker& worker) {
        for (Index task; worker.next(task);) {
            const Index run = task / plan.n_nodes, i = task % plan.n_nodes;
            const double rate = state.slopes(run, i);
            for (Index back = 1; back <= state.depths[i]; ++back) {
                const double angle = state.phases(run, i) - back * rate;
                const double sin = std::sin(angle), cos = std::cos(angle);
                double* entry = &state.history(run, 2 * (plan.heads[i] - back * plan.n_slots));
                for (Index slot = 0; slot < plan.n_slots; ++slot) {
                    const Index thirds = slot - plan.n_slots / 2;
                    entry[2 * slot] = sin + thirds * rate / 3 * cos;
                    entry[2 * slot + 1] = cos - thirds * rate / 3 * sin;
                }
                if (back % 65536 == 0) worker.checkpoint();
            }
        }
    });
}

/// Compiles the network, and makes sure that the state holds as much past as that reads.
KuramotoPlan prepare(const Network& network, const Signals& frequencies, KuramotoState& state,
                     const Execution& execution) {
    const std::vector<Index> needed = detail::history_depths(network, state);
    if (state.step == 0) state.depths = needed;
    require(
        (state.depths.empty() || static_cast<Index>(state.depths.size()) == network.n_nodes()) &&
            needed.size() <= state.depths.size() &&
            std::equal(needed.begin(), needed.end(), state.depths.begin(), std::less_equal<>()),
        "state holds too short a past for these delays: from each node they may be at most as "
        "long as when the run began");
    KuramotoPlan plan = detail::make_plan(network, state);
    if (state.step == 0) run_free(state, frequencies, plan, execution);
    require(
        state.history.rows() == frequencies.rows() && state.history.cols() == 2 * plan.n_entries,
        "state has a history of the wrong size");
    return plan;
}

/// Shares the runs among the threads first, then fills lanes.
std::vector<RunGroup> group_runs(Index n_runs, Index n_threads, const KuramotoPlan& plan) {
    const Index widest = SYNCHRA_KERNELS(oscillators).max_width;
    Index share = 1;
    while (share < widest && share * n_threads < n_runs) share *= 2;
    std::vector<RunGroup> groups;
    for (Index first = 0; first < n_runs; first += groups.back().count) {
        Index count = std::min(share, n_runs - first), width = 1;
        // A dense product fills the lanes with nodes instead.
        if (plan.present_end.kind == FieldMap::kDense && 2 * count <= widest) count = 1;
        while (width < count) width *= 2;
        groups.push_back({first, count, width});
    }
    return groups;
}

/// Steps between two calls of the schedule: enough to hide starting threads and copying history.
Index chunk_length(const KuramotoPlan& plan, Index n_runs) {
    const Index cost = plan.cost * std::max<Index>(n_runs, 1);
    const Index least = 256 + 256 * plan.n_entries / plan.cost;
    return std::min<Index>(std::max((Index{1} << 28) / cost, least), 1 << 16);
}

}  // namespace

KuramotoState kuramoto_start(const Signals& phases, double dt, Integrator method,
                             std::vector<std::uint64_t> seeds) {
    KuramotoState state;
    state.method = method;
    state.dt = dt;
    state.phases = phases;
    state.turns.setZero(phases.rows(), phases.cols());
    state.seeds = std::move(seeds);
    if (state.seeds.empty()) {
        state.seeds.resize(phases.rows());
        std::iota(state.seeds.begin(), state.seeds.end(), 0);
    }
    return state;
}

KuramotoResult kuramoto(const Network& network, const Signals& frequencies, KuramotoState state,
                        const KuramotoOptions& options, const Execution& execution) {
    detail::check_network(network);
    check_state(state, frequencies, network.n_nodes());
    check_options(options, state);
    const KuramotoPlan plan = prepare(network, frequencies, state, execution);
    const Schedule schedule(network, options);
    const Index n_runs = frequencies.rows(), chunk = chunk_length(plan, n_runs);
    const std::vector<RunGroup> groups = group_runs(n_runs, detail::thread_count(execution), plan);

    const Index first = detail::samples_before(state.step, options.n_stride);
    const Index n_times =
        detail::samples_before(state.step + options.n_steps, options.n_stride) - first;
    KuramotoResult result{Eigen::VectorXd(n_times), RowMatrix(frequencies.size(), n_times),
                          RowMatrix(n_runs, n_times), std::move(state)};
    for (Index t = 0; t < n_times; ++t) {
        result.times[t] = (first + t) * options.n_stride * result.state.dt;
    }
    const detail::KuramotoJob job{plan, frequencies, options, result, first};
    for (Index done = 0; done < options.n_steps;) {
        const Index count = std::min(chunk, options.n_steps - done);
        const Eigen::VectorXd factors = schedule.factors(result.state, count);
        detail::parallel(static_cast<Index>(groups.size()), execution, [&](detail::Worker& worker) {
            detail::KuramotoLanes lanes(job);
            for (Index g; worker.next(g);) lanes.run(groups[g], count, factors.data(), worker);
        });
        result.state.step += count;
        done += count;
        if (options.progress) options.progress(done, options.n_steps);
        if (execution.poll) execution.poll();
    }
    return result;
}

}  // namespace synchra
