#include "simulate/lanes.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace synchra::detail {
namespace {

/// Samples are gathered, so that each row of the output is written whole cache lines at a time.
constexpr Index kGathered = 32;
/// Steps that the history slides before it is moved back.
constexpr Index kSlide = 1024;
/// Multiply-adds between two looks at Ctrl-C.
constexpr Index kBurst = Index{1} << 22;

/// Spreads a seed over the generator's cycle, so that neighbouring seeds give unrelated streams.
std::uint64_t scramble(std::uint64_t seed) {
    for (int round = 0; round < 2; ++round) seed = (seed ^ (seed >> 32)) * 0xD6E8FEB86659FD93;
    return seed ^ (seed >> 32);
}

}  // namespace

void KuramotoLanes::run(const RunGroup& group, Index n_steps, const double* coupling,
                        Worker& worker) {
    const KuramotoKernels& kernels = SYNCHRA_KERNELS(oscillators);
    const Index stride = job_.options.n_stride, start = job_.result.state.step;
    const Index burst = std::clamp<Index>(kBurst / group.plan->cost, 1,
                                          std::min(kSlide, kGathered * std::min(stride, kSlide)));
    group_ = &group;
    allocate();
    load();
    kernels.resume(block_);
    for (Index done = 0; done < n_steps; done += burst) {
        const Index step = start + done, count = std::min(burst, n_steps - done);
        make_room(count);
        const double* factors = coupling + (block_.rk4 ? 2 : 1) * done;
        kernels.advance(block_, {step, count, stride, factors, samples_, sums_});
        const Index first = samples_before(step, stride);
        write_samples(first - job_.first_sample, samples_before(step + count, stride) - first);
        worker.checkpoint();
    }
    save();
}

void KuramotoLanes::allocate() {
    const KuramotoPlan& plan = *group_->plan;
    KuramotoBlock& b = block_;
    b.width = group_->width;
    b.n_nodes = plan.n_nodes;
    b.n_padded = plan.n_padded;
    b.rk4 = job_.result.state.method == Integrator::rk4;
    for (Index k = 0; k < KuramotoBlock::kReaches; ++k) b.past[k] = plan.past[k].view();
    b.turn = 0;
    b.present_end = plan.present_end.view();
    b.present_middle = plan.short_delays ? plan.present_middle.view() : b.present_end;
    b.short_delays = plan.short_delays;
    b.heads = plan.heads.empty() ? nullptr : plan.heads.data();
    b.noise = job_.options.noise * std::sqrt(job_.result.state.dt);

    const Index size = plan.n_padded * b.width;
    const std::pair<double**, Index> parts[] = {{&b.phases, size},
                                                {&b.turns, size},
                                                {&b.slopes, size},
                                                {&natural_, size},
                                                {&gain_, size},
                                                {&b.phasors, 4 * size},
                                                {&b.past_field, 4 * KuramotoBlock::kAhead * size},
                                                {&b.present_field, 2 * size},
                                                {&b.stages[0], size},
                                                {&b.stages[1], size},
                                                {&b.stages[2], size},
                                                {&samples_, kGathered * size},
                                                {&sums_, kGathered * 2 * b.width}};
    Index total = 0;
    for (const auto& part : parts) total += part.second;
    double* next = arrays_.reserve(total);
    std::fill_n(next, total, 0.0);
    for (const auto& [pointer, length] : parts) *pointer = std::exchange(next, next + length);
    b.natural = natural_;
    b.gain = gain_;
    b.counters = counters_.reserve(size);
    std::fill_n(b.counters, size, 0);
    b.history = history_.reserve((plan.n_entries + kSlide + 1) * 2 * b.width) + 2 * b.width;
}

void KuramotoLanes::load() {
    const KuramotoState& state = job_.result.state;
    const std::vector<double>& coupling = job_.options.coupling;
    const Index n = block_.n_nodes, width = block_.width;
    const KuramotoPlan& plan = *group_->plan;
    block_.bends = &*std::partition_point(plan.bends.begin(), plan.bends.end(),
                                          [&](const Bend& bend) { return bend.step < state.step; });
    for (Index lane = 0; lane < width; ++lane) {
        // Spare lanes repeat the last run.
        const Index run = group_->runs[std::min<std::size_t>(lane, group_->runs.size() - 1)];
        const std::uint64_t drawn = 2 * static_cast<std::uint64_t>(state.step) * n;
        for (Index i = 0, e = lane; i < n; ++i, e += width) {
            block_.phases[e] = state.phases(run, i);
            block_.turns[e] = state.turns(run, i);
            block_.slopes[e] = state.slopes(run, i);
            natural_[e] = kTurn * job_.frequencies(run, i) * state.dt;
            gain_[e] = coupling[coupling.size() == 1 ? 0 : run] * state.dt;
            block_.counters[e] = scramble(state.seeds[run]) + (drawn + 2 * i + 1) * kSplitMixStep;
        }
        const double* kept = state.history.data() + run * state.history.cols();
        plan.each_entry(state.depths, [&](Index, Index position) {
            std::copy_n(std::exchange(kept, kept + 2), 2,
                        block_.history + 2 * (position * width + lane));
        });
    }
}

void KuramotoLanes::save() const {
    KuramotoState& state = job_.result.state;
    const Index width = block_.width;
    for (Index lane = 0; lane < static_cast<Index>(group_->runs.size()); ++lane) {
        const Index run = group_->runs[lane];
        for (Index i = 0, e = lane; i < block_.n_nodes; ++i, e += width) {
            state.phases(run, i) = block_.phases[e];
            state.turns(run, i) = block_.turns[e];
            state.slopes(run, i) = block_.slopes[e];
        }
        double* kept = state.history.data() + run * state.history.cols();
        group_->plan->each_entry(state.depths, [&](Index back, Index position) {
            // Each head holds a leftover, which the next step overwrites.
            if (back > 0) std::copy_n(block_.history + 2 * (position * width + lane), 2, kept);
            kept += 2;
        });
    }
}

void KuramotoLanes::make_room(Index n_steps) {
    const Index entry = 2 * block_.width;
    double* const home = history_.data() + entry;
    if (block_.heads == nullptr || block_.history - home + n_steps * entry <= kSlide * entry)
        return;
    std::copy_n(block_.history, (group_->plan->n_entries - 1) * entry, home);
    block_.history = home;
}

void KuramotoLanes::write_samples(Index first, Index count) const {
    if (count == 0) return;
    const Index n = block_.n_nodes, width = block_.width, size = block_.n_padded * width;
    for (Index lane = 0; lane < static_cast<Index>(group_->runs.size()); ++lane) {
        const Index run = group_->runs[lane];
        for (Index i = 0; i < n; ++i) {
            double* row = &job_.result.phases(run * n + i, first);
            for (Index t = 0; t < count; ++t) row[t] = samples_[t * size + i * width + lane];
        }
        for (Index t = 0; t < count; ++t) {
            const double* sum = sums_ + 2 * (t * width + lane);
            const double length = std::sqrt(sum[0] * sum[0] + sum[1] * sum[1]);
            job_.result.order(run, first + t) = std::min(length / n, 1.0);
        }
    }
}

}  // namespace synchra::detail
