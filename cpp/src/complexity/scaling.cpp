#include "synchra/scaling.hpp"

#include "complexity/kernels/boxes.hpp"
#include "complexity/kernels/differences.hpp"
#include "runtime/each_series.hpp"

namespace synchra {
namespace {

using namespace detail;
using Boxes = std::vector<Index>;

Boxes checked_boxes(const Batch& x, const Boxes& boxes) {
    require(boxes.size() >= 2, "boxes must hold at least 2 lengths, got ", boxes.size());
    require(boxes[0] >= 3, "boxes must be at least 3 samples long, got ", boxes[0]);
    for (std::size_t i = 1; i < boxes.size(); ++i) {
        require(boxes[i] > boxes[i - 1], "boxes must rise, got ", boxes[i], " after ",
                boxes[i - 1]);
    }
    require_length(x, boxes.back());
    return boxes;
}

void append_if_longer(Boxes& boxes, double length) {
    if (boxes.empty() || static_cast<Index>(length) > boxes.back()) boxes.push_back(length);
}

Boxes fluctuation_boxes(const Batch& x) {
    require_length(x, 58);
    Boxes boxes;
    for (int i = 0; 4 * std::pow(1.2, i) <= 0.1 * x.n_times; ++i) {
        append_if_longer(boxes, 4 * std::pow(1.2, i));
    }
    return boxes;
}

Boxes hurst_boxes(const Batch& x) {
    require_length(x, 16);
    Boxes boxes;
    for (int i = 0; i < 15; ++i) {
        append_if_longer(boxes, std::round(std::pow(x.n_times, 0.375 + i / 60.0)));
    }
    return boxes;
}

std::vector<double> logarithms(const Boxes& boxes) {
    std::vector<double> logs;
    for (const Index length : boxes) logs.push_back(std::log(length));
    return logs;
}

/// The rescaled range of white noise. Past 340 the gamma functions overflow, and their ratio has
/// almost reached its limit.
double expected_range(Index n) {
    constexpr double kHalfTurn = 3.141592653589793;
    double roots = 0;
    for (Index i = 1; i < n; ++i) roots += std::sqrt(static_cast<double>(n - i) / i);
    const double ratio =
        n <= 340 ? std::tgamma(0.5 * (n - 1)) / std::tgamma(0.5 * n) : std::sqrt(2.0 / n);
    return (n - 0.5) / n * ratio / std::sqrt(kHalfTurn) * roots;
}

/// Lays out the series from `first` on, and notes which of them are unusable.
void fill_lanes(const Batch& x, Index first, Index n_series, Complexity& result, double* lanes) {
    const BoxKernels& kernels = SYNCHRA_KERNELS(boxes);
    const double* rows[kMostBoxLanes];
    double units[kMostBoxLanes] = {};
    std::fill_n(rows, kMostBoxLanes, series(x, first));
    for (Index k = 0; k < n_series; ++k) {
        rows[k] = series(x, first + k);
        const Range range = SYNCHRA_KERNELS(scan).range(rows[k], x.n_times);
        result.remarks(first + k) = remark_on(range);
        if (remark_on(range) == Remark::none) units[k] = unit_scale(range);
    }
    kernels.interleave(rows, units, x.n_times, lanes);
}

/// `gain` times the slope of ln statistic(lanes, k, out) over ln boxes[k], plus `shift`.
/// Lengths whose statistic is zero are left out. A lone series fills only one lane, so a long one
/// outgrows the cache early.
template <class Statistic>
Complexity box_slopes(const Batch& x, const Boxes& boxes, double gain, double shift,
                      const Execution& execution, const Statistic& statistic) {
    const Index width = SYNCHRA_KERNELS(boxes).lanes, n_boxes = boxes.size();
    const std::vector<double> log_boxes = logarithms(boxes);
    Complexity result = blank_result(x, 1);
    const SeriesTasks tasks(x, execution, width);
    parallel(tasks.count(), execution, [&](Worker& worker) {
        Pacer pacer(worker);
        const Scratch<double> lanes((x.n_times + width) * width), values(n_boxes * width);
        const auto measure = [&](Index first, Index n_series) {
            fill_lanes(x, first, n_series, result, lanes.data());
            for (Index k = 0; k < n_boxes; ++k) {
                pacer.spend(x.n_times);
                statistic(lanes.data(), k, &values[k * width]);
            }
            SYNCHRA_KERNELS(sums).logarithms(values.data(), n_boxes * width, values.data());
            for (Index k = 0; k < n_series; ++k) {
                if (result.remarks(first + k) != Remark::none) continue;
                const Line line = Line::through(log_boxes.data(), &values[k], n_boxes, width);
                ResultRow(result, first + k).set(0, if_defined(gain * line.slope + shift));
            }
        };
        for (Index task; worker.next(task);) {
            for (Index i = tasks.first(task); i < tasks.stop(task); i += width) {
                measure(i, std::min(width, tasks.stop(task) - i));
            }
        }
    });
    return result;
}

/// The curve that starts at sample j < lag has (n - 1 - j) / lag steps, and counts by their mean.
void higuchi_weights(Index n, Index lag, double* weights) {
    const Index n_steps = (n - 1) / lag, n_longer = (n - 1) % lag + 1;
    const double scale = (n - 1) / (static_cast<double>(lag) * lag * lag);
    std::fill_n(weights, n_longer, scale / n_steps);
    if (n_longer < lag) std::fill(weights + n_longer, weights + lag, scale / (n_steps - 1));
    for (Index j = 0; j < kWeightPadding; ++j) weights[lag + j] = weights[j];
}

class Higuchi {
  public:
    Higuchi(Index n, Index kmax, Pacer& pacer)
        : kmax_(kmax),
          pacer_(pacer),
          log_lags_(kmax),
          lengths_(kmax),
          long_(kmax + kWeightPadding) {
        for (Index lag = 1; lag <= kmax; ++lag) log_lags_[lag - 1] = std::log(lag);
        for (Index lag = 1; lag <= std::min(kmax, kKept); ++lag)
            higuchi_weights(n, lag, kept_[lag - 1]);
    }

    void operator()(const Series& series, ResultRow row) {
        if (!measure(series.x, series.n, row)) row.set(0, if_defined(kUndefined));
    }

    /// False if a curve's length is zero or out of range, as it is for any unusable series.
    bool measure(const double* x, Index n, ResultRow row) {
        const auto path = SYNCHRA_KERNELS(differences).weighted_path;
        for (Index lag = 1; lag <= kmax_; ++lag) {
            pacer_.spend(n);
            if (lag > kKept) higuchi_weights(n, lag, long_.data());
            const double length = path(x, n, lag, lag > kKept ? long_.data() : kept_[lag - 1]);
            if (!(length > 1e-250 && length < 1e250)) return false;
            lengths_[lag - 1] = length;
        }
        SYNCHRA_KERNELS(sums).logarithms(lengths_.data(), kmax_, lengths_.data());
        row.set(0, if_defined(-Line::through(log_lags_.data(), lengths_.data(), kmax_).slope));
        return true;
    }

  private:
    /// The weights of longer lags are made anew each time, so that memory stays linear.
    static constexpr Index kKept = 32;

    Index kmax_;
    Pacer& pacer_;
    std::vector<double> log_lags_, lengths_, long_;
    double kept_[kKept][kKept + kWeightPadding];
};

}  // namespace

Complexity detrended_fluctuation(const Batch& x, const FluctuationOptions& options,
                                 const Execution& execution) {
    const Boxes boxes =
        options.boxes.empty() ? fluctuation_boxes(x) : checked_boxes(x, options.boxes);
    return box_slopes(x, boxes, 0.5, 0.0, execution,
                      [&](const double* lanes, Index k, double* out) {
                          const Index step = options.overlap ? boxes[k] / 2 : boxes[k];
                          SYNCHRA_KERNELS(boxes).fluctuation(lanes, x.n_times, boxes[k], step, out);
                      });
}

Complexity hurst_exponent(const Batch& x, const HurstOptions& options, const Execution& execution) {
    const Boxes boxes = options.boxes.empty() ? hurst_boxes(x) : checked_boxes(x, options.boxes);
    std::vector<double> expected(boxes.size(), 1.0);
    for (std::size_t k = 0; options.corrected && k < boxes.size(); ++k) {
        if (execution.poll && boxes[k] > 10'000) execution.poll();
        expected[k] = expected_range(boxes[k]);
    }
    const BoxKernels& kernels = SYNCHRA_KERNELS(boxes);
    const double shift = options.corrected ? 0.5 : 0.0;
    return box_slopes(x, boxes, 1, shift, execution,
                      [&](const double* lanes, Index k, double* out) {
                          kernels.rescaled_range(lanes, x.n_times, boxes[k], out);
                          for (Index lane = 0; lane < kernels.lanes; ++lane)
                              out[lane] /= expected[k];
                      });
}

Complexity higuchi_dimension(const Batch& x, Index kmax, const Execution& execution) {
    require(kmax >= 2 && kmax <= 500'000'000, "kmax must be from 2 to 500000000, got ", kmax);
    require_length(x, 2 * kmax);
    const auto make = [&](Pacer& pacer) { return Higuchi(x.n_times, kmax, pacer); };
    const auto unscreened = [&](Higuchi& higuchi, const double* samples, ResultRow row) {
        return higuchi.measure(samples, x.n_times, row);
    };
    return each_series(x, 1, execution, make, unscreened);
}

}  // namespace synchra
