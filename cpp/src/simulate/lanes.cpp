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

void KuramotoLanes::run(RunGroup group, Index n_steps, const double* coupling, Worker& worker) {
    const KuramotoKernels& kernels = SYNCHRA_KERNELS(oscillators);
    const Index stride = job_.options.n_stride, start = job_.result.state.step;
    const Index burst = std::clamp<Index>(kBurst / job_.plan.cost, 1,
                                          std::min(kSlide, kGathered * std::min(stride, kSlide)));
    group_ = group;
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
    const KuramotoPlan& plan = job_.plan;
    KuramotoBlock& b = block_;
    b.width = group_.width;
    b.n_nodes = plan.n_nodes;
    b.n_padded = plan.n_padded;
    b.rk4 = job_.result.state.method == Integrator::rk4;
    b.past = plan.past.view();
    b.present_end = plan.present_end.view();
    b.present_middle = plan.short_delays ? plan.present_middle.view() : b.present_end;
    b.short_delays = plan.short_delays;
    b.heads = plan.heads.data();
    b.noise = job_.options.noise * std::sqrt(job_.result.state.dt);

    const Index size = plan.n_padded * b.width;
    const std::pair<double**, Index> parts[] = {{&b.phases, size},
                                                {&b.turns, size},
                                                {&b.slopes, size},
                                                {&natural_, size},
                                                {&gain_, size},
                                                {&b.phasors, 4 * size},
                                                {&b.past_field, 4 * size},
                                                {&b.present_field, 2 * size},
                                                {&b.stages[0], size},
                                                {&b.stages[1], size},
                                                {&b.stages[2], size},
                                                {&b.stages[3], size},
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
    b.history = history_.reserve((plan.n_entries + (kSlide + 1) * plan.n_slots) * 2 * b.width) +
                plan.n_slots * 2 * b.width;
}

void KuramotoLanes::load() {
    const KuramotoState& state = job_.result.state;
    const std::vector<double>& coupling = job_.options.coupling;
    const Index n = block_.n_nodes, width = block_.width;
    block_.bends = &*std::partition_point(job_.plan.bends.begin(), job_.plan.bends.end(),
                                          [&](const Bend& bend) { return bend.step < state.step; });
    for (Index lane = 0; lane < width; ++lane) {
        // Spare lanes repeat the last run.
        const Index run = group_.first + std::min(lane, group_.count - 1);
        const std::uint64_t drawn = 2 * static_cast<std::uint64_t>(state.step) * n;
        for (Index i = 0, e = lane; i < n; ++i, e += width) {
            block_.phases[e] = state.phases(run, i);
            block_.turns[e] = state.turns(run, i);
            block_.slopes[e] = state.slopes(run, i);
            natural_[e] = kTurn * job_.frequencies(run, i) * state.dt;
            gain_[e] = coupling[coupling.size() == 1 ? 0 : run] * state.dt;
            block_.counters[e] = scramble(state.seeds[run]) + (drawn + 2 * i + 1) * kSplitMixStep;
        }
        for (Index k = 0; k < job_.plan.n_entries; ++k) {
            std::copy_n(&state.history(run, 2 * k), 2, block_.history + 2 * (k * width + lane));
        }
    }
}

void KuramotoLanes::save() const {
    KuramotoState& state = job_.result.state;
    const Index width = block_.width;
    for (Index lane = 0; lane < group_.count; ++lane) {
        const Index run = group_.first + lane;
        for (Index i = 0, e = lane; i < block_.n_nodes; ++i, e += width) {
            state.phases(run, i) = block_.phases[e];
            state.turns(run, i) = block_.turns[e];
            state.slopes(run, i) = block_.slopes[e];
        }
        // The slots at each head hold leftovers, which the next step overwrites.
        for (Index k = 0, node = 0; node < static_cast<Index>(job_.plan.heads.size()); ++node) {
            for (; k < job_.plan.heads[node]; ++k) {
                std::copy_n(block_.history + 2 * (k * width + lane), 2, &state.history(run, 2 * k));
            }
            k += job_.plan.n_slots;
        }
    }
}

void KuramotoLanes::make_room(Index n_steps) {
    const Index entry = 2 * block_.width, step = job_.plan.n_slots * entry;
    double* const home = history_.data() + step;
    if (block_.history - home + n_steps * step <= kSlide * step) return;
    std::copy_n(block_.history, job_.plan.n_entries * entry - step, home);
    block_.history = home;
}

void KuramotoLanes::write_samples(Index first, Index count) const {
    if (count == 0) return;
    const Index n = block_.n_nodes, width = block_.width, size = block_.n_padded * width;
    for (Index lane = 0; lane < group_.count; ++lane) {
        const Index run = group_.first + lane;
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
