// Runs a measure on every series of a batch, and keeps the unusable ones from it.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/aligned.hpp"
#include "runtime/kernels/sums.hpp"
#include "runtime/pairwise.hpp"
#include "runtime/parallel.hpp"
#include "runtime/series.hpp"

namespace synchra::detail {

constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();

struct Value {
    double value;
    Remark remark;
};

inline Value if_defined(double value) {
    return {value, std::isfinite(value) ? Remark::none : Remark::undefined};
}

/// One series' part of a result.
struct ResultRow {
    double* values;
    Remark* remarks;

    ResultRow(Complexity& result, Index row)
        : values(result.values.row(row).data()), remarks(result.remarks.row(row).data()) {}
    void set(Index column, Value value) const {
        values[column] = value.value;
        remarks[column] = value.remark;
    }
};

/// Finite samples that are not all equal. They are the caller's times `unit`, a power of two that
/// keeps their squares in range.
struct Series {
    const double* x;
    Index n;
    Range range;
    double unit;

    double mean() const { return SYNCHRA_KERNELS(sums).total(x, n) / n; }
    double variance(double centre) const { return SYNCHRA_KERNELS(sums).squares(x, n, centre) / n; }
    /// What rounding a sample may have changed it by, with a margin.
    double noise() const { return 0x1p-48 * std::max(-range.low, range.high); }
    bool straddles_zero() const { return range.low <= 0 && range.high >= 0; }
};

/// Spaces out the checkpoints of loops whose steps may be short.
class Pacer {
  public:
    explicit Pacer(Worker& worker) : worker_(worker) {}

    /// `work` is roughly in nanoseconds.
    void spend(Index work) {
        spent_ += work;
        if (spent_ < 1'000'000) return;
        spent_ = 0;
        worker_.checkpoint();
    }

  private:
    Worker& worker_;
    Index spent_ = 0;
};

/// Cuts the series of a batch into tasks: runs long enough to hide the cost of taking one.
class SeriesTasks {
  public:
    /// Every task but the last is a multiple of `group` series.
    SeriesTasks(const Batch& x, const Execution& execution, Index group = 1) : n_(series_count(x)) {
        const Index shared = n_ / (Index{4} * thread_count(execution));
        size_ = (std::min(Index{32768} / x.n_times, shared) / group + 1) * group;
    }
    Index count() const { return (n_ + size_ - 1) / size_; }
    Index first(Index task) const { return task * size_; }
    Index stop(Index task) const { return std::min(n_, first(task + 1)); }

  private:
    Index n_, size_;
};

inline Series in_range(const double* x, Index n, const Range& range, Scratch<double>& copy) {
    const double unit = unit_scale(range);
    if (unit == 1.0) return {x, n, range, unit};
    std::transform(x, x + n, copy.reserve(n), [unit](double v) { return v * unit; });
    return {copy.data(), n, {range.low * unit, range.high * unit, true}, unit};
}

struct NoShortcut {
    template <class Measure>
    bool operator()(Measure& /*measure*/, const double* /*samples*/, ResultRow /*row*/) const {
        return false;
    }
};

/// Each thread calls make(pacer) once, and what that returns as measure(series, result_row).
/// A series that shortcut(measure, samples, result_row) has dealt with is not screened.
template <class Make, class Shortcut = NoShortcut>
Complexity each_series(const Batch& x, Index n_columns, const Execution& execution,
                       const Make& make, const Shortcut& shortcut = {}) {
    Complexity result = blank_result(x, n_columns);
    const SeriesTasks tasks(x, execution);
    parallel(tasks.count(), execution, [&](Worker& worker) {
        Pacer pacer(worker);
        auto measure = make(pacer);
        Scratch<double> copy;
        const auto scan = SYNCHRA_KERNELS(scan).range;
        for (Index task; worker.next(task);) {
            for (Index i = tasks.first(task); i < tasks.stop(task); ++i) {
                const double* samples = series(x, i);
                if (shortcut(measure, samples, ResultRow(result, i))) continue;
                const Range range = scan(samples, x.n_times);
                if (remark_on(range) == Remark::none) {
                    measure(in_range(samples, x.n_times, range, copy), ResultRow(result, i));
                } else {
                    result.remarks.row(i).setConstant(remark_on(range));
                }
            }
        }
    });
    return result;
}

/// The least-squares line through the points whose y is finite. NaN for fewer than two.
struct Line {
    double slope, intercept;

    static Line through(const double* x, const double* y, Index n, Index y_stride = 1) {
        double count = 0, sum_x = 0, sum_y = 0, xx = 0, xy = 0;
        for (Index i = 0; i < n; ++i) {
            if (!std::isfinite(y[i * y_stride])) continue;
            count += 1;
            sum_x += x[i];
            sum_y += y[i * y_stride];
        }
        if (count < 2) return {kUndefined, kUndefined};
        const double mean_x = sum_x / count, mean_y = sum_y / count;
        for (Index i = 0; i < n; ++i) {
            if (!std::isfinite(y[i * y_stride])) continue;
            xx += (x[i] - mean_x) * (x[i] - mean_x);
            xy += (x[i] - mean_x) * (y[i * y_stride] - mean_y);
        }
        return {xy / xx, mean_y - xy / xx * mean_x};
    }
};

/// Checks the shape of a delay embedding, and returns the samples that one point spans.
inline Index embedding_span(Index m, Index delay, Index least_m, Index greatest_m) {
    constexpr Index kLongestDelay = 1'000'000'000;
    require(m >= least_m && m <= greatest_m, "m must be from ", least_m, " to ", greatest_m,
            ", got ", m);
    require(delay >= 1 && delay <= kLongestDelay, "delay must be from 1 to ", kLongestDelay,
            ", got ", delay);
    return (m - 1) * delay + 1;
}

/// An entropy in nats, in bits or as a share of that of `n_outcomes` equally likely ones.
class EntropyUnit {
  public:
    EntropyUnit(double n_outcomes, bool normalize)
        : nats_(std::log(normalize ? n_outcomes : 2.0)), most_(std::log(n_outcomes) / nats_) {}
    double operator()(double nats) const { return std::clamp(nats / nats_, 0.0, most_); }

  private:
    double nats_, most_;
};

}  // namespace synchra::detail
