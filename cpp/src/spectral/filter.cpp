#include "synchra/filter.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>

#include "runtime/kernels/scan.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"
#include "spectral/filter_design.hpp"

namespace synchra {
namespace {

using detail::Worker;
using Cascades = std::vector<Cascade>;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr Index kBlock = 1 << 14;
constexpr Index kMostLanes = 8;

struct Stretch {
    const double* in;
    double* out;
    Index n;
};

/// Appends the finite stretches of `row` that are long enough, and writes NaN everywhere else.
/// Returns how many samples that was.
Index split(const Stretch& row, Index least, std::vector<Stretch>& stretches) {
    Index lost = 0;
    for (Index t = 0; t < row.n;) {
        const Index n = SYNCHRA_KERNELS(scan).first_non_finite(row.in + t, row.n - t);
        Index stop = t + n;
        if (n >= least) {
            stretches.push_back({row.in + t, row.out + t, n});
            t = stop;
        }
        while (stop < row.n && !std::isfinite(row.in[stop])) ++stop;
        std::fill(row.out + t, row.out + stop, kNaN);
        lost += stop - t;
        t = stop;
    }
    return lost;
}

Index state_size(const Cascades& cascades) {
    return static_cast<Index>(cascades.size()) * Cascade::kStateSize;
}

/// Sets the state that a filter has after an endless run of `level`.
void settle(const Cascades& cascades, double level, double* state) {
    std::fill_n(state, state_size(cascades), 0.0);
    for (const Cascade& cascade : cascades) {
        *state = level;
        level *= cascade.dc_gain;
        state += Cascade::kStateSize;
    }
}

/// One pass of the whole filter over up to a vector's worth of signals of length n.
void pass(const Cascades& cascades, const FilterLane* lanes, Index n_lanes, Index n, bool backward,
          Worker& worker) {
    for (Index done = 0; done < n; done += kBlock) {
        if (done > 0) worker.checkpoint();
        const Index length = std::min(kBlock, n - done), t = backward ? n - done - length : done;
        FilterLane block[kMostLanes];
        for (Index i = 0; i < n_lanes; ++i)
            block[i] = {lanes[i].in + t, lanes[i].out + t, lanes[i].state};
        for (const Cascade& cascade : cascades) {
            SYNCHRA_KERNELS(filter).recurse(cascade, block, n_lanes, length, backward);
            for (Index i = 0; i < n_lanes; ++i) {
                block[i] = {block[i].out, block[i].out, block[i].state + Cascade::kStateSize};
            }
        }
    }
}

/// Forwards and backwards, in the output array itself.
class ZeroPhase {
  public:
    ZeroPhase(const Cascades& cascades, Index least, Worker& worker)
        : cascades_(cascades),
          n_pad_(least - 1),
          worker_(worker),
          states_(kMostLanes, state_size(cascades)),
          pads_(kMostLanes, n_pad_) {}

    /// Filters rows of one length. Looking for NaN first would cost a pass over memory, so the
    /// rows are tried as they are: a NaN or infinity stays in a recursion to its end.
    Index filter_rows(const Stretch* rows, Index n_rows) {
        filter(rows, n_rows);
        Index lost = 0;
        std::vector<Stretch> parts;
        for (Index i = 0; i < n_rows; ++i) {
            if (!std::isfinite(rows[i].out[0])) lost += split(rows[i], n_pad_ + 1, parts);
        }
        std::sort(parts.begin(), parts.end(), [](auto& a, auto& b) { return a.n < b.n; });
        const Index n_lanes = SYNCHRA_KERNELS(filter).lanes,
                    n_parts = static_cast<Index>(parts.size());
        for (Index i = 0, j = 0; i < n_parts; i = j) {
            while (j < n_parts && j - i < n_lanes && parts[j].n == parts[i].n) ++j;
            worker_.checkpoint();
            filter(&parts[i], j - i);
        }
        return lost;
    }

  private:
    void filter(const Stretch* rows, Index n_rows) {
        const Index n = rows[0].n;
        FilterLane body[kMostLanes], pad[kMostLanes];
        for (Index i = 0; i < n_rows; ++i) {
            const double* x = rows[i].in;
            body[i] = {x, rows[i].out, &states_(i, 0)};
            pad[i] = {&pads_(i, 0), &pads_(i, 0), &states_(i, 0)};
            for (Index k = 0; k < n_pad_; ++k) pads_(i, k) = 2 * x[0] - x[n_pad_ - k];
            settle(cascades_, pads_(i, 0), body[i].state);
        }
        pass(cascades_, pad, n_rows, n_pad_, false, worker_);
        pass(cascades_, body, n_rows, n, false, worker_);
        for (Index i = 0; i < n_rows; ++i) {
            const double* last = rows[i].in + n - 1;
            for (Index k = 0; k < n_pad_; ++k) pads_(i, k) = 2 * *last - last[-1 - k];
        }
        pass(cascades_, pad, n_rows, n_pad_, false, worker_);
        for (Index i = 0; i < n_rows; ++i) {
            settle(cascades_, pads_(i, n_pad_ - 1), body[i].state);
            body[i].in = body[i].out;
        }
        pass(cascades_, pad, n_rows, n_pad_, true, worker_);
        pass(cascades_, body, n_rows, n, true, worker_);
    }

    const Cascades& cascades_;
    Index n_pad_;
    Worker& worker_;
    RowMatrix states_, pads_;
};

/// Calls `work(first row, rows, how many)` for groups of rows that fill a vector, and sums the
/// results. `make_work(worker)` runs once a thread.
template <class MakeWork>
Index for_row_groups(const Signals& x, Eigen::Ref<RowMatrix>& out, Index group,
                     const Execution& execution, const MakeWork& make_work) {
    detail::require(out.rows() == x.rows() && out.cols() == x.cols(),
                    "out must have the shape of x");
    detail::require(x.size() == 0 || out.data() != x.data(), "out must not be x");
    std::atomic<Index> lost{0};
    const Index n_groups = x.cols() == 0 ? 0 : (x.rows() + group - 1) / group;
    detail::parallel(n_groups, execution, [&](Worker& worker) {
        auto work = make_work(worker);
        for (Index task; worker.next(task);) {
            const Index first = task * group, n_rows = std::min(group, x.rows() - first);
            Stretch rows[kMostLanes] = {};
            for (Index i = 0; i < n_rows; ++i) {
                rows[i] = {x.row(first + i).data(), out.row(first + i).data(), x.cols()};
            }
            lost += work(first, rows, n_rows);
        }
    });
    return lost;
}

/// Filtering forwards and backwards is one pass with the taps' autocorrelation.
std::vector<double> autocorrelation(const std::vector<double>& taps, const Execution& execution) {
    constexpr Index kLags = 1024;
    const auto n = static_cast<Index>(taps.size());
    std::vector<double> padded(3 * n + FilterKernels::kOverrun), result(2 * n - 1);
    std::copy(taps.begin(), taps.end(), padded.begin() + n - 1);
    detail::parallel((2 * n - 2) / kLags + 1, execution, [&](Worker& worker) {
        for (Index task; worker.next(task);) {
            const Index first = task * kLags, count = std::min(kLags, 2 * n - 1 - first);
            SYNCHRA_KERNELS(filter).correlate(&padded[first], taps.data(), n, count,
                                              &result[first]);
        }
    });
    return result;
}

void convolve(const Stretch& s, const std::vector<double>& taps, const FilterDesign& design,
              std::vector<double>& block, Worker& worker) {
    const auto n_taps = static_cast<Index>(taps.size());
    const auto extended = [&](Index t) {
        if (t < 0) return design.zero_phase ? 2 * s.in[0] - s.in[-t] : s.in[0];
        return t < s.n ? s.in[t] : 2 * s.in[s.n - 1] - s.in[2 * (s.n - 1) - t];
    };
    block.resize(kBlock / 4 + n_taps + FilterKernels::kOverrun);
    for (Index t = 0; t < s.n; t += kBlock / 4) {
        worker.checkpoint();
        const Index n = std::min(kBlock / 4, s.n - t);
        for (Index k = 0; k < n + n_taps - 1; ++k) block[k] = extended(t + k - design.order);
        SYNCHRA_KERNELS(filter).correlate(block.data(), taps.data(), n_taps, n, s.out + t);
    }
}

Index fir(const Signals& x, const FilterDesign& design, Eigen::Ref<RowMatrix>& out,
          const Execution& execution) {
    std::vector<double> taps = detail::windowed_sinc(design);
    if (design.zero_phase) taps = autocorrelation(taps, execution);
    return for_row_groups(x, out, 1, execution, [&](Worker& worker) {
        return [&, block = std::vector<double>()](Index, const Stretch* row, Index) mutable {
            std::vector<Stretch> parts;
            const Index lost = split(*row, design.least_length(), parts);
            for (const Stretch& part : parts) convolve(part, taps, design, block, worker);
            return lost;
        };
    });
}

/// Continues a forward filter over a row that is not all finite. A NaN level marks a state that
/// has yet to see its first sample.
Index continue_broken(const Cascades& cascades, const Stretch& row, double* state, Worker& worker) {
    std::vector<Stretch> parts;
    const Index lost = split(row, 1, parts);
    for (const Stretch& part : parts) {
        worker.checkpoint();
        if (part.in != row.in) settle(cascades, part.in[0], state);
        const FilterLane lane{part.in, part.out, state};
        pass(cascades, &lane, 1, part.n, false, worker);
    }
    if (!std::isfinite(row.in[row.n - 1])) *state = kNaN;
    return lost;
}

}  // namespace

Index bandpass(const Signals& x, const FilterDesign& design, Eigen::Ref<RowMatrix> out,
               const Execution& execution) {
    const Index least = design.least_length();
    detail::require(x.cols() >= least, "x must have at least ", least,
                    " samples for this filter, got ", x.cols());
    if (design.method == FilterMethod::fir) return fir(x, design, out, execution);
    if (!design.zero_phase) return CausalFilter(x.rows(), design).process(x, out, execution);
    const Cascades cascades = detail::butterworth(design);
    return for_row_groups(x, out, SYNCHRA_KERNELS(filter).lanes, execution, [&](Worker& worker) {
        return [filter = ZeroPhase(cascades, least, worker)](Index, const Stretch* rows,
                                                             Index n) mutable {
            return filter.filter_rows(rows, n);
        };
    });
}

struct CausalFilter::State {
    Cascades cascades;
    RowMatrix channels;
};

CausalFilter::CausalFilter(Index n_channels, const FilterDesign& design)
    : state_(std::make_unique<State>()) {
    detail::require(n_channels >= 0, "n_channels must be at least 0, got ", n_channels);
    detail::require(design.method == FilterMethod::iir && !design.zero_phase,
                    "a causal filter needs an IIR design with zero_phase off");
    state_->cascades = detail::butterworth(design);
    state_->channels.setConstant(n_channels, state_size(state_->cascades), kNaN);
}

CausalFilter::CausalFilter(CausalFilter&&) noexcept = default;
CausalFilter& CausalFilter::operator=(CausalFilter&&) noexcept = default;
CausalFilter::~CausalFilter() = default;

Index CausalFilter::process(const Signals& x, Eigen::Ref<RowMatrix> out,
                            const Execution& execution) {
    detail::require(x.rows() == state_->channels.rows(), "x must have ", state_->channels.rows(),
                    " channels, got ", x.rows());
    const Cascades& cascades = state_->cascades;
    return for_row_groups(x, out, SYNCHRA_KERNELS(filter).lanes, execution, [&](Worker& worker) {
        return [&](Index first, const Stretch* rows, Index n_rows) {
            FilterLane whole[kMostLanes];
            Index n_whole = 0, lost = 0;
            for (Index i = 0; i < n_rows; ++i) {
                double* state = &state_->channels(first + i, 0);
                if (std::isnan(*state)) settle(cascades, rows[i].in[0], state);
                if (SYNCHRA_KERNELS(scan).first_non_finite(rows[i].in, x.cols()) == x.cols()) {
                    whole[n_whole++] = {rows[i].in, rows[i].out, state};
                } else {
                    lost += continue_broken(cascades, rows[i], state, worker);
                }
            }
            if (n_whole > 0) pass(cascades, whole, n_whole, x.cols(), false, worker);
            return lost;
        };
    });
}

}  // namespace synchra
