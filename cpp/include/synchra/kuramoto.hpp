// Networks of phase oscillators with conduction delays:
//
//     d theta_i / dt = 2 pi f_i + k(t) sum_j C_ij sin(theta_j(t - tau_ij) - theta_i(t)) + noise
//
// Units are seconds, hertz and radians. Before t = 0 the oscillators run free.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "synchra/runtime.hpp"
#include "synchra/types.hpp"

namespace synchra {

/// Connections in compressed rows: node i receives those from `starts[i]` up to `starts[i + 1]`.
struct Network {
    Eigen::Matrix<std::int64_t, Eigen::Dynamic, 1> starts;
    Eigen::Matrix<std::int32_t, Eigen::Dynamic, 1> sources;
    Eigen::VectorXd weights;
    /// In seconds; empty if there are none.
    Eigen::VectorXd delays;

    Index n_nodes() const { return starts.size() - 1; }
};

/// The network of square matrices whose entry (i, j) acts from node j on node i.
Network make_network(const Signals& weights, const Signals& delays = RowMatrix());

enum class Integrator {
    /// Fourth order, on a cubic interpolation of the history; third if delays lie off the grid.
    rk4,
    /// First order, with delays rounded to whole steps.
    euler,
};

/// All that a set of runs needs to go on. Matrices have one run a row.
struct KuramotoState {
    Integrator method = Integrator::rk4;
    double dt = 0.0;
    /// Steps taken since t = 0.
    Index step = 0;
    /// The unwrapped phase is `phases + 2 pi turns`; apart, they keep their precision for ever.
    RowMatrix phases, turns;
    /// One noise stream a run.
    std::vector<std::uint64_t> seeds;

    // The past, in the integrator's own form.
    RowMatrix slopes, history;
    std::vector<Index> depths;
};

/// The state at t = 0 of runs that start from `phases`, (n_runs, n_nodes).
/// `seeds` has one entry a run, or none for 0, 1, 2...
KuramotoState kuramoto_start(const Signals& phases, double dt, Integrator method = Integrator::rk4,
                             std::vector<std::uint64_t> seeds = {});

struct KuramotoOptions {
    Index n_steps = 0;
    /// The steps whose number since t = 0 is a multiple of this are recorded.
    Index n_stride = 1;
    /// k, for all runs or for each.
    std::vector<double> coupling = {1.0};
    /// If set, it maps times to factors on `coupling`. Called piecewise, on the calling thread.
    std::function<Eigen::VectorXd(const Eigen::VectorXd& times)> schedule = nullptr;
    /// SD of a Wiener process on each phase, in rad / sqrt(s).
    double noise = 0.0;
    /// Called now and then with (steps done, n_steps), on the calling thread.
    std::function<void(Index, Index)> progress = nullptr;
};

struct KuramotoResult {
    /// From the start, included, to the end, excluded: continued runs join without overlap.
    Eigen::VectorXd times;
    /// Unwrapped, (n_runs * n_nodes, n_times).
    RowMatrix phases;
    /// Length of the mean phasor, (n_runs, n_times).
    RowMatrix order;
    KuramotoState state;
};

/// Advances independent runs with natural `frequencies`, (n_runs, n_nodes), from `state`.
///
/// A step costs O(nodes + connections), and O(nodes) if all pairs are coupled alike without delay.
/// A run's result does not depend on the other runs, on threads, or on where it was paused.
/// Throws std::invalid_argument if the step is too coarse for the frequencies, coupling or noise.
KuramotoResult kuramoto(const Network& network, const Signals& frequencies, KuramotoState state,
                        const KuramotoOptions& options, const Execution& execution = {});

/// The same for runs that differ in their delays or weights: run r is on `networks[choices[r]]`.
/// Runs on one network share vector lanes. The step must suit every network at the largest
/// coupling.
KuramotoResult kuramoto_networks(const std::vector<Network>& networks,
                                 const std::vector<Index>& choices, const Signals& frequencies,
                                 KuramotoState state, const KuramotoOptions& options,
                                 const Execution& execution = {});

}  // namespace synchra
