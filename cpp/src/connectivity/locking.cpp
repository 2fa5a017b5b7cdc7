#include "synchra/locking.hpp"

#include <array>

#include "connectivity/kernels/pair_sums.hpp"
#include "runtime/pairs.hpp"
#include "runtime/require.hpp"
#include "spectral/survey.hpp"

namespace synchra {
namespace {

using namespace detail;

/// An amplitude whose variance is below this share of its mean square counts as constant.
constexpr double kLeastVariance = 1e-10;

/// The pairs in fans, and for each rim its pair; -1 where a rim only fills the fan.
struct Fans {
    explicit Fans(const PairedChannels& used) {
        require(used.size() <= INT32_MAX / kStagedSize, "too many channels: ", used.size());
        Index hub = -1, n_rims = 0;
        for (const Spoke& spoke : as_spokes(used, kRims)) {
            const auto rim = static_cast<std::int32_t>(spoke.rim * kStagedSize);
            if (spoke.hub != hub || n_rims == kRims) {
                fans.push_back({static_cast<std::int32_t>(spoke.hub * kStagedSize), {}});
                pairs.push_back({-1, -1, -1, -1});
                hub = spoke.hub;
                n_rims = 0;
            }
            fans.back().rims[n_rims] = rim;
            pairs.back()[n_rims++] = spoke.pair;
        }
    }

    std::vector<Fan> fans;
    std::vector<std::array<Index, kRims>> pairs;
};

/// The sums of a pair's terms, and of each channel's squared and plain amplitudes.
struct PairTotals {
    const double *terms, *hub, *rim;
};

/// One thread's pass over windows, a stretch of all channels at a time.
class WindowSums {
  public:
    WindowSums(PairTerm term, const Fans& fans, const PairedChannels& used)
        : term_(term),
          fans_(fans),
          used_(used),
          totals_(2 * used.size() + fans.fans.size() * kRims * kSumsOfTerm[term]),
          vectors_(totals_.size() * kernels_.lanes),
          staged_(used.size() * kStagedSize),
          starts_(used.size()),
          upcoming_(used.size()),
          scales_(used.size()) {
        std::fill_n(vectors_.data(), totals_.size() * kernels_.lanes, 0.0);
        std::fill_n(staged_.data(), used.size() * kStagedSize, 0.0);
    }

    void add(const ComplexBatch& data, Windows windows, const WindowTask& task, Worker& worker) {
        const Index n = windows.length, ahead = distance_to_next(data, windows, task);
        for_used_channels(data, windows, used_, task, worker, [&](Index c, const Complex* z) {
            const Survey<Complex> found = survey(z, n);
            starts_[c] = z;
            upcoming_[c] = as_doubles(z + ahead);
            scales_[c] = found.usable ? found.scale() : 0;
        });
        const Index patience = std::max<Index>(1, 8192 / (task.stop - task.first + used_.size()));
        for (Index t = 0; t < n; t += kStretch) {
            if (t / kStretch % patience == patience - 1) worker.checkpoint();
            add_stretch(t, std::min(kStretch, n - t), task);
        }
    }

    /// Ends a window: calls `put(pair, totals)` for each pair of usable channels.
    template <class Put>
    void finish(const WindowTask& task, const Put& put) {
        const Index n_sums = kSumsOfTerm[term_], n_moments = 2 * used_.size();
        const double* terms = totals_.data() + n_moments;
        kernels_.collect(vector(0), n_moments + (task.stop - task.first) * kRims * n_sums,
                         totals_.data());
        for (Index f = task.first; f < task.stop; ++f) {
            for (Index r = 0; r < kRims; ++r, terms += n_sums) {
                const double* hub = &totals_[2 * (fans_.fans[f].hub / kStagedSize)];
                const double* rim = &totals_[2 * (fans_.fans[f].rims[r] / kStagedSize)];
                if (fans_.pairs[f][r] < 0 || std::isnan(hub[0] + rim[0])) continue;
                put(fans_.pairs[f][r], PairTotals{terms, hub, rim});
            }
        }
    }

  private:
    /// In samples, from this window to the next; zero for the last.
    static Index distance_to_next(const ComplexBatch& data, Windows windows,
                                  const WindowTask& task) {
        const Index start = task.window * windows.step;
        if (data.n_times - windows.length - start >= windows.step) return windows.step;
        return task.item + 1 < data.n_items ? data.item_stride - start : 0;
    }

    void add_stretch(Index t, Index n, const WindowTask& task) {
        const auto stage = term_ == kLagTerms ? kernels_.stage_parts : kernels_.stage_polar;
        for (Index c = 0; c < used_.size(); ++c) {
            stage(as_doubles(starts_[c] + t), n, scales_[c], &staged_[c * kStagedSize],
                  vector(2 * c));
        }
        kernels_.add[term_](staged_.data(), &fans_.fans[task.first], task.stop - task.first,
                            vector(2 * used_.size()),
                            {upcoming_.data(), used_.size(), 2 * t, (n + 3) / 4});
    }

    double* vector(Index i) const { return vectors_.data() + i * kernels_.lanes; }

    const PairSumKernels& kernels_ = SYNCHRA_KERNELS(pair_sums);
    PairTerm term_;
    const Fans& fans_;
    const PairedChannels& used_;
    /// Two moments for each channel, then the sums of the pairs; and a vector for each of them.
    std::vector<double> totals_;
    Scratch<double> vectors_, staged_;
    std::vector<const Complex*> starts_;
    std::vector<const double*> upcoming_;
    /// Zero for a channel that is unusable, which makes its moments NaN.
    std::vector<double> scales_;
};

/// Calls `put(row, window, totals)` for each usable pair in each window.
template <class Put>
void sum_terms(const ComplexBatch& data, Windows windows, const Pairs& pairs, PairTerm term,
               const Execution& execution, const Put& put) {
    require(windows.length >= 2, "n_window must be at least 2, got ", windows.length);
    const PairedChannels used(pairs, data.n_channels);
    const Fans fans(used);
    const WindowTasks tasks(data.n_items, windows.count(data.n_times), fans.fans.size(), execution);
    parallel(pairs.rows() > 0 ? tasks.size() : 0, execution, [&](Worker& worker) {
        WindowSums sums(term, fans, used);
        tasks.work(worker, [&](const WindowTask& task) {
            sums.add(data, windows, task, worker);
            sums.finish(task, [&](Index pair, PairTotals totals) {
                put(task.item * pairs.rows() + pair, task.window, totals);
            });
        });
    });
}

RowMatrix blank_by_pair(const ComplexBatch& data, Windows windows, const Pairs& pairs) {
    return RowMatrix::Constant(data.n_items * pairs.rows(), windows.count(data.n_times), kNoValue);
}

bool needs_phasors(Locking method) { return method == Locking::plv || method == Locking::ciplv; }

double locking(Locking method, PairTerm term, PairTotals totals, double n) {
    const double* s = totals.terms;
    if (method == Locking::pli) return std::abs(s[4]) / n;
    if (method == Locking::wpli) {
        s += term == kLockingTerms ? 2 : 0;
        const bool lags = s[1] * s[1] > kLeastLag * kLeastLag * totals.hub[0] * totals.rim[0];
        return lags ? std::abs(s[0]) / s[1] : 0;
    }
    const double re = s[0] / n, im = std::abs(s[1] / n);
    if (method == Locking::plv) return std::min(std::sqrt(re * re + im * im), 1.0);
    const double room = std::max({(1 - re) * (1 + re), im * im, 64 * kRounding});
    return im > kLeastLag ? im / std::sqrt(room) : 0;
}

/// The cheapest that serves all the methods.
PairTerm term_for(const std::vector<Locking>& methods) {
    if (std::all_of(methods.begin(), methods.end(), needs_phasors)) return kPhasorTerms;
    return methods == std::vector{Locking::wpli} ? kLagTerms : kLockingTerms;
}

/// Pearson's r from the sums of a b, of a and a^2, and of b and b^2.
double correlation(double product, double a, double a2, double b, double b2, double n) {
    const double spread_a = a2 - a * a / n, spread_b = b2 - b * b / n;
    if (!(spread_a > kLeastVariance * a2 && spread_b > kLeastVariance * b2)) return kNoValue;
    return std::clamp((product - a * b / n) / std::sqrt(spread_a * spread_b), -1.0, 1.0);
}

double orthogonal_correlation(PairTotals totals, bool keep_sign, double n) {
    const auto [s, x, y] = totals;
    if (s[1] <= kLeastLag * kLeastLag * x[0]) return 0;
    const double with_y = correlation(s[4], s[0], s[1], y[1], y[0], n);
    const double with_x = correlation(s[4], s[2], s[3], x[1], x[0], n);
    return (keep_sign ? with_x + with_y : std::abs(with_x) + std::abs(with_y)) / 2;
}

}  // namespace

std::vector<RowMatrix> phase_locking(const ComplexBatch& analytic, Windows windows,
                                     const std::vector<Locking>& methods, const Pairs& pairs,
                                     const Execution& execution) {
    require(!methods.empty(), "methods must hold at least one method");
    const PairTerm term = term_for(methods);
    std::vector<RowMatrix> results(methods.size());
    for (RowMatrix& result : results) result = blank_by_pair(analytic, windows, pairs);
    sum_terms(analytic, windows, pairs, term, execution,
              [&](Index row, Index window, PairTotals totals) {
                  for (std::size_t m = 0; m < methods.size(); ++m) {
                      results[m](row, window) = locking(methods[m], term, totals, windows.length);
                  }
              });
    return results;
}

RowMatrix envelope_correlation(const ComplexBatch& analytic, Windows windows, const Pairs& pairs,
                               EnvelopeOptions options, const Execution& execution) {
    RowMatrix result = blank_by_pair(analytic, windows, pairs);
    const double n = windows.length;
    const PairTerm term = options.orthogonalize ? kOrthogonalTerms : kEnvelopeTerms;
    sum_terms(analytic, windows, pairs, term, execution,
              [&](Index row, Index window, PairTotals totals) {
                  const auto [s, x, y] = totals;
                  result(row, window) = options.orthogonalize
                                            ? orthogonal_correlation(totals, options.keep_sign, n)
                                            : correlation(s[0], x[1], x[0], y[1], y[0], n);
              });
    return result;
}

}  // namespace synchra
