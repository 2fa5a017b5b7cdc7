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
using Networks = std::vector<const Network*>;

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

/// The largest sum of a node's weights, but for those that cannot pull.
double largest_input(const Network& network) {
    double largest = 0.0;
    for (Index i = 0; i < network.n_nodes(); ++i) {
        double input = 0.0;
        for (Index e = network.starts[i]; e < network.starts[i + 1]; ++e) {
            const bool delayed = network.delays.size() > 0 && network.delays[e] > 0;
            if (delayed || network.sources[e] != i) input += std::abs(network.weights[e]);
        }
        largest = std::max(largest, input);
    }
    return largest;
}

/// The factors on the coupling over time, checked against the step's limit of stability.
class Schedule {
  public:
    Schedule(const Networks& networks, const KuramotoOptions& options) : options_(options) {
        for (const double k : options.coupling) largest_ = std::max(largest_, std::abs(k));
        for (const Network* network : networks) input_ = std::max(input_, largest_input(*network));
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
            const Index end = plan.head(i, plan.n_slots - 1) + 1;
            for (Index back = 1; back <= state.depths[i]; ++back) {
                const double angle = state.phases(run, i) - back * rate;
                const double sin = std::sin(angle), cos = std::cos(angle);
                double* entry = &state.history(run, 2 * (end - (back + 1) * plan.n_slots));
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

/// Compiles the networks, and makes sure that the state holds as much past as they read.
std::vector<KuramotoPlan> prepare(const Networks& networks, const Signals& frequencies,
                                  KuramotoState& state, const Execution& execution) {
    const std::vector<Index> needed = detail::history_depths(networks, state);
    if (state.step == 0) state.depths = needed;
    require(
        (state.depths.empty() || static_cast<Index>(state.depths.size()) == frequencies.cols()) &&
            needed.size() <= state.depths.size() &&
            std::equal(needed.begin(), needed.end(), state.depths.begin(), std::less_equal<>()),
        "state holds too short a past for these delays: from each node they may be at most as "
        "long as when the run began");
    std::vector<KuramotoPlan> plans;
    for (const Network* network : networks) {
        plans.push_back(detail::make_plan(*network, state));
        if (execution.poll) execution.poll();
    }
    if (state.step == 0) run_free(state, frequencies, plans[0], execution);
    require(state.history.rows() == frequencies.rows() &&
                state.history.cols() == 2 * plans[0].n_entries,
            "state has a history of the wrong size");
    return plans;
}

/// Half-filled lanes are quicker if they let the history stay in the second cache.
Index best_width(const KuramotoPlan& plan, Index widest) {
    constexpr Index kCacheBytes = Index{1} << 19;
    const Index bytes = 16 * plan.n_entries * widest;
    return widest > 2 && bytes > kCacheBytes && bytes <= 2 * kCacheBytes ? widest / 2 : widest;
}

/// Shares the runs among the threads first, then fills lanes with runs of one network.
std::vector<RunGroup> group_runs(const std::vector<KuramotoPlan>& plans,
                                 const std::vector<Index>& choices, Index n_threads) {
    const Index widest = SYNCHRA_KERNELS(oscillators).max_width;
    const Index n_runs = static_cast<Index>(choices.size());
    Index share = 1;
    while (share < widest && share * n_threads < n_runs) share *= 2;
    std::vector<std::vector<Index>> runs_of(plans.size());
    for (Index run = 0; run < n_runs; ++run) runs_of[choices[run]].push_back(run);
    std::vector<RunGroup> groups;
    for (std::size_t k = 0; k < plans.size(); ++k) {
        for (auto first = runs_of[k].begin(); first < runs_of[k].end();) {
            Index count =
                std::min<Index>({share, best_width(plans[k], widest), runs_of[k].end() - first});
            Index width = 1;
            // A dense product fills the lanes with nodes instead.
            if (plans[k].present_end.kind == FieldMap::kDense && 2 * count <= widest) count = 1;
            while (width < count) width *= 2;
            groups.push_back({&plans[k], {first, first + count}, width});
            first += count;
        }
    }
    return groups;
}

/// Steps between two calls of the schedule: enough to hide starting threads and copying history.
Index chunk_length(const std::vector<KuramotoPlan>& plans, Index n_runs) {
    Index cost = 1;
    for (const KuramotoPlan& plan : plans) cost = std::max(cost, plan.cost);
    const Index least = 256 + 256 * plans[0].n_entries / cost;
    const Index usual = (Index{1} << 28) / (cost * std::max<Index>(n_runs, 1));
    return std::min<Index>(std::max(usual, least), 1 << 16);
}

void check_networks(const Networks& networks, const std::vector<Index>& choices, Index n_runs) {
    require(!networks.empty(), "networks must hold at least one network");
    for (const Network* network : networks) {
        detail::check_network(*network);
        require(network->n_nodes() == networks[0]->n_nodes(), "networks must all have ",
                networks[0]->n_nodes(), " nodes, got ", network->n_nodes());
    }
    require(static_cast<Index>(choices.size()) == n_runs,
            "choices must have one entry for each of the ", n_runs, " runs, got ", choices.size());
    for (const Index k : choices) {
        require(k >= 0 && k < static_cast<Index>(networks.size()), "choices must be 0 to ",
                networks.size() - 1, ", got ", k);
    }
}

KuramotoResult integrate(const Networks& networks, const std::vector<Index>& choices,
                         const Signals& frequencies, KuramotoState state,
                         const KuramotoOptions& options, const Execution& execution) {
    check_networks(networks, choices, frequencies.rows());
    check_state(state, frequencies, networks[0]->n_nodes());
    check_options(options, state);
    const std::vector<KuramotoPlan> plans = prepare(networks, frequencies, state, execution);
    const Schedule schedule(networks, options);
    const Index n_runs = frequencies.rows(), chunk = chunk_length(plans, n_runs);
    const std::vector<RunGroup> groups =
        group_runs(plans, choices, detail::thread_count(execution));

    const Index first = detail::samples_before(state.step, options.n_stride);
    const Index n_times =
        detail::samples_before(state.step + options.n_steps, options.n_stride) - first;
    KuramotoResult result{Eigen::VectorXd(n_times), RowMatrix(frequencies.size(), n_times),
                          RowMatrix(n_runs, n_times), std::move(state)};
    for (Index t = 0; t < n_times; ++t) {
        result.times[t] = (first + t) * options.n_stride * result.state.dt;
    }
    const detail::KuramotoJob job{frequencies, options, result, first};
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
    const std::vector<Index> choices(frequencies.rows(), 0);
    return integrate({&network}, choices, frequencies, std::move(state), options, execution);
}

KuramotoResult kuramoto_networks(const std::vector<Network>& networks,
                                 const std::vector<Index>& choices, const Signals& frequencies,
                                 KuramotoState state, const KuramotoOptions& options,
                                 const Execution& execution) {
    Networks each(networks.size());
    for (std::size_t k = 0; k < each.size(); ++k) each[k] = &networks[k];
    return integrate(each, choices, frequencies, std::move(state), options, execution);
}

}  // namespace synchra
