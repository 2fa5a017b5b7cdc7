#include "synchra/pc_entropy.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "runtime/require.hpp"
#include "synchrony/covariance.hpp"
#include "synchrony/kernels/eigenvalues.hpp"

namespace synchra {
namespace {

using detail::ChannelState;
using detail::Scatter;
using Region = std::vector<Index>;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr Index kLargestInLanes = 96;

/// Collects one region's matrices until the vector lanes are full, then solves them together.
class RegionSolver {
  public:
    RegionSolver(const Region& region, Index n_window, const PcEntropyOptions& options,
                 PcEntropy& result, detail::Worker& worker)
        : region_(region),
          n_(static_cast<Index>(region.size())),
          n_window_(n_window),
          options_(options),
          result_(result),
          worker_(worker),
          kernels_(SYNCHRA_KERNELS(eigenvalues)),
          stride_(n_ > kLargestInLanes ? 1 : kernels_.lanes),
          matrix_(packed(n_) * stride_),
          work_(3 * n_ * kernels_.lanes),
          weights_(n_),
          shares_(n_) {}

    /// `target` is the flat index of this window's entropy in the result.
    void add(const Scatter& scatter, Index target) {
        const auto lane = static_cast<Index>(pending_.size());
        if (lane == 0) {
            std::fill_n(matrix_.data(), packed(n_) * stride_, 0.0);
            std::fill_n(work_.data(), 3 * n_ * kernels_.lanes, 0.0);
        }
        pending_.push_back(weigh(scatter, target));
        double* entry = matrix_.data() + lane % stride_;
        for (Index i = 0; i < n_; ++i) {
            const double wi = weights_[i];
            for (Index j = 0; j <= i; ++j, entry += stride_) {
                const double wj = weights_[j];
                *entry = wi == 0.0 || wj == 0.0 ? 0.0 : scatter(region_[i], region_[j]) * wi * wj;
            }
        }
        if (stride_ == 1) reduce(kernels_.reduce_row_alone, lane);
        if (lane + 1 == kernels_.lanes) solve();
    }

    void solve() {
        if (pending_.empty()) return;
        if (stride_ > 1) reduce(kernels_.reduce_row, 0);
        double* diagonal = work_.data();
        kernels_.diagonalize(diagonal, diagonal + n_ * kernels_.lanes, n_);
        for (const Pending& window : pending_) report(window, diagonal++);
        pending_.clear();
    }

  private:
    struct Pending {
        Index target, n_usable;
        double trace;  // In the data's unit, for the eigenvalues.
    };

    void reduce(decltype(EigenvalueKernels::reduce_row) step, Index lane) {
        const Index size = n_ * kernels_.lanes;
        double* work = work_.data();
        for (Index row = n_ - 1; row >= 0; --row) {
            if (row >= kLargestInLanes) worker_.checkpoint();
            step(matrix_.data(), row, work + lane, work + size + lane, work + 2 * size);
        }
    }

    /// Sets the channel weights that give a trace of 1; zero for a lost channel.
    Pending weigh(const Scatter& scatter, Index target) {
        const auto usable = [&](Index c) { return scatter.state[c] == ChannelState::usable; };
        double common = std::numeric_limits<double>::infinity(), trace = 0.0;
        for (const Index c : region_) {
            if (usable(c)) common = std::min(common, scatter.scale[c]);
        }
        Index n_usable = 0;
        for (Index i = 0; i < n_; ++i) {
            const Index c = region_[i];
            weights_[i] = 0.0;
            if (!usable(c)) continue;
            const double square = scatter(c, c);
            weights_[i] =
                options_.correlation ? 1.0 / std::sqrt(square) : common / scatter.scale[c];
            trace += square * weights_[i] * weights_[i];
            ++n_usable;
        }
        const double to_unit = n_usable > 0 ? 1.0 / std::sqrt(trace) : 0.0;
        for (double& weight : weights_) weight *= to_unit;
        if (!options_.correlation)
            trace = trace / static_cast<double>(n_window_ - 1) / common / common;
        return {target, n_usable, trace};
    }

    void report(const Pending& window, const double* lane) {
        // Rounding can take a zero eigenvalue just below 0. A NaN passes through.
        for (Index i = 0; i < n_; ++i) shares_[i] = std::max(lane[i * kernels_.lanes], 0.0);
        double nats = 0.0;
        for (const double p : shares_) nats -= p == 0.0 ? 0.0 : p * std::log(p);
        const double most = std::log(static_cast<double>(window.n_usable));
        result_.entropy.data()[window.target] =
            window.n_usable < 2
                ? kNaN
                : std::clamp(nats, 0.0, most) / (options_.normalize ? most : std::log(2.0));
        if (!options_.eigenvalues || std::isnan(nats)) return;
        std::sort(shares_.begin(), shares_.end(), std::greater<>());
        for (Index i = 0; i < window.n_usable; ++i) {
            result_.eigenvalues(window.target, i) = shares_[i] * window.trace;
        }
    }

    const Region& region_;
    Index n_, n_window_;
    const PcEntropyOptions& options_;
    PcEntropy& result_;
    detail::Worker& worker_;
    const EigenvalueKernels& kernels_;
    Index stride_;  // From one entry of a matrix to the next.
    detail::Scratch<double> matrix_, work_;
    std::vector<double> weights_, shares_;
    std::vector<Pending> pending_;
};

std::vector<Region> checked_regions(std::vector<Region> regions, Index n_channels) {
    if (regions.empty()) {
        Region& all = regions.emplace_back(n_channels);
        std::iota(all.begin(), all.end(), 0);
    }
    for (const Region& region : regions) {
        detail::require(region.size() >= 2, "PC-entropy needs at least 2 channels, got ",
                        region.size());
        for (const Index c : region) {
            detail::require(c >= 0 && c < n_channels, "regions must hold channels 0 to ",
                            n_channels - 1, ", got ", c);
        }
    }
    return regions;
}

PcEntropy allocate(const std::vector<Region>& regions, Index n_items, Index n_windows,
                   bool eigenvalues) {
    PcEntropy result;
    result.entropy.resize(n_items * static_cast<Index>(regions.size()), n_windows);
    std::size_t widest = 0;
    for (const Region& region : regions) widest = std::max(widest, region.size());
    if (eigenvalues) {
        result.eigenvalues.setConstant(result.entropy.size(), static_cast<Index>(widest), kNaN);
    }
    return result;
}

}  // namespace

PcEntropy pc_entropy(const Batch& data, Windows windows, const PcEntropyOptions& options,
                     const Execution& execution) {
    detail::require(windows.length >= 2, "n_window must be at least 2, got ", windows.length);
    const Index n_windows = windows.count(data.n_times);
    const std::vector<Region> regions = checked_regions(options.regions, data.n_channels);
    const auto n_regions = static_cast<Index>(regions.size());
    const Index group = detail::SlidingCovariance::group_size(data.n_channels, windows);
    const Index n_groups = (n_windows + group - 1) / group;
    PcEntropy result = allocate(regions, data.n_items, n_windows, options.eigenvalues);
    std::atomic<Index> n_flat{0}, n_non_finite{0};

    detail::parallel(data.n_items * n_groups, execution, [&](detail::Worker& worker) {
        detail::SlidingCovariance covariance(data, windows, worker);
        std::vector<RegionSolver> solvers;
        solvers.reserve(regions.size());
        for (const Region& r : regions)
            solvers.emplace_back(r, windows.length, options, result, worker);
        Index seen[3] = {};
        for (Index task; worker.next(task);) {
            const Index item = task / n_groups, first = task % n_groups * group;
            const Index stop = std::min(first + group, n_windows);
            covariance.start(item, first, stop - first);
            for (Index w = first; w < stop; ++w) {
                const Scatter& scatter = covariance.next();
                for (const ChannelState state : scatter.state)
                    ++seen[static_cast<unsigned char>(state)];
                for (Index r = 0; r < n_regions; ++r) {
                    solvers[r].add(scatter, (item * n_regions + r) * n_windows + w);
                }
            }
        }
        for (RegionSolver& solver : solvers) solver.solve();
        n_flat += seen[static_cast<int>(ChannelState::flat)];
        n_non_finite += seen[static_cast<int>(ChannelState::non_finite)];
    });
    result.n_flat = n_flat;
    result.n_non_finite = n_non_finite;
    return result;
}

}  // namespace synchra
