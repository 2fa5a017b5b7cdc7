// One thread's workspace: it takes runs from the state into vector lanes, and back.
#pragma once

#include "runtime/aligned.hpp"
#include "runtime/parallel.hpp"
#include "simulate/plan.hpp"

namespace synchra::detail {

constexpr double kTurn = 2 * static_cast<double>(EIGEN_PI);

/// Runs of one plan that share a block of at least as many lanes.
struct RunGroup {
    const KuramotoPlan* plan;
    std::vector<Index> runs;
    Index width;
};

/// What the threads of a call share. Each writes only its own runs' rows of `result`.
struct KuramotoJob {
    const Signals& frequencies;
    const KuramotoOptions& options;
    KuramotoResult& result;
    /// Number since t = 0 of the result's first sample.
    Index first_sample;
};

/// How many of the steps before `step` are recorded.
inline Index samples_before(Index step, Index stride) {
    return step == 0 ? 0 : (step - 1) / stride + 1;
}

class KuramotoLanes {
  public:
    explicit KuramotoLanes(const KuramotoJob& job) : job_(job) {}

    /// Takes `n_steps` from the state's step, with `coupling` as in KuramotoSteps.
    void run(const RunGroup& group, Index n_steps, const double* coupling, Worker& worker);

  private:
    void allocate();
    void load();
    void save() const;
    void make_room(Index n_steps);
    void write_samples(Index first, Index count) const;

    const KuramotoJob& job_;
    const RunGroup* group_ = nullptr;
    KuramotoBlock block_{};
    Scratch<double> arrays_, history_;
    Scratch<std::uint64_t> counters_;
    double *natural_ = nullptr, *gain_ = nullptr, *samples_ = nullptr, *sums_ = nullptr;
};

}  // namespace synchra::detail
