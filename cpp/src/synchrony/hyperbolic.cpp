#include "synchrony/kernels/hyperbolic.hpp"

#include "runtime/pairs.hpp"
#include "spectral/survey.hpp"
#include "synchra/phase.hpp"

namespace synchra {
namespace {

using namespace detail;

/// The channels of one window in the unit disc, and the distances between them.
class Disc {
  public:
    Disc(Index n_channels, Index n, HyperbolicDistance kind)
        : n_(n),
          stride_(3 * ((n + kDiscBlock - 1) / kDiscBlock * kDiscBlock)),
          kind_(kind),
          points_(n_channels * stride_),
          errors_(n_channels) {}

    void set(Index channel, const Complex* z) {
        if (set_ordinary(channel, as_doubles(z))) return;
        const Survey<Complex> found = survey(z, n_);
        errors_[channel] = kNoValue;
        if (!found.usable) {
            std::fill_n(row(channel), stride_, 0.0);
            return;
        }
        const Centring by{{found.mean.real(), found.mean.imag()}, found.scale()};
        const PartSums sums = kernels_.part_sums(as_doubles(z), n_, by);
        const double shrink = 1 / std::sqrt(sums.square[0] + sums.square[1]);
        kernels_.to_disc(as_doubles(z), n_, by, shrink, row(channel));
        errors_[channel] = kMargin * kRounding * found.peak * found.scale() * shrink;
    }

    /// Calls `put(pair, distance)` for the spokes [first, stop). Channels that differ by rounding
    /// only coincide: their disc distance is 0, and their vector distance 0/0.
    template <class Put>
    void measure(const std::vector<Spoke>& spokes, Index first, Index stop, Lookahead& ahead,
                 const Put& put) const {
        if (kind_ == HyperbolicDistance::vector) {
            for (Index p = first; p < stop; ++p)
                put(spokes[p].pair, vector_distance(spokes[p].hub, spokes[p].rim));
            return;
        }
        for (; first < stop; first += kDiscPairs) {
            const double *z[kDiscPairs], *w[kDiscPairs];
            double sums[kDiscPairs];
            for (Index k = 0; k < kDiscPairs; ++k) {
                z[k] = row(spokes[std::min(first + k, stop - 1)].hub);
                w[k] = row(spokes[std::min(first + k, stop - 1)].rim);
            }
            kernels_.disc_sums(z, w, n_, ahead.next(), sums);
            for (Index p = first; p < std::min(first + kDiscPairs, stop); ++p) {
                const double mean = sums[p - first] / n_,
                             error = errors_[spokes[p].hub] + errors_[spokes[p].rim];
                put(spokes[p].pair, mean > error ? mean : 0 * error);  // NaN if either is unusable.
            }
        }
    }

  private:
    /// Leaves room for the rounding of a filter and of the Hilbert transform.
    static constexpr double kMargin = 1024;

    double* row(Index channel) const { return points_.data() + channel * stride_; }

    /// One pass gives the norm if both parts swing about zero and their squares are in range.
    bool set_ordinary(Index channel, const double* z) {
        const auto [sum, square] = kernels_.part_sums(z, n_, {{0, 0}, 1});
        const Centring by{{sum[0] / n_, sum[1] / n_}, 1};
        const double total = square[0] + square[1];
        const double offset = sum[0] * by.mean[0] + sum[1] * by.mean[1];
        if (!(total > 1e-200 && total < 1e200 && 4 * offset < square[0] && total < 1e6 * square[0]))
            return false;
        kernels_.to_disc(z, n_, by, 1 / std::sqrt(total - offset), row(channel));
        errors_[channel] = kMargin * kRounding;  // No sample is much larger than the norm.
        return true;
    }

    /// For unit vectors, 1 - Re <z, w> is half of norm(z - w)^2.
    double vector_distance(Index i, Index j) const {
        const double error = errors_[i] + errors_[j];
        const auto [square, imag] = kernels_.vector_sums(row(i), row(j), n_);
        if (!(square > n_ * error * error)) return kNoValue;
        return std::sqrt(square / (0.25 * square * square + imag * imag));
    }

    const HyperbolicKernels& kernels_ = SYNCHRA_KERNELS(hyperbolic);
    Index n_, stride_;
    HyperbolicDistance kind_;
    Scratch<double> points_;
    /// The rounding error of each channel's samples in the disc; NaN if it is unusable.
    std::vector<double> errors_;
};

/// The distances from one channel to the others.
struct Fan {
    double total = 0, largest = 0;
    Index count = 0;

    void add(double distance) {
        if (std::isnan(distance)) return;
        total += distance;
        largest = std::max(largest, distance);
        ++count;
    }

    double entropy() const {
        if (count < 2 || largest == 0) return kNoValue;
        const double ratio = total / count / largest;
        return ratio < 1 - 1e-12 ? -ratio * std::log(ratio) : 0;
    }
};

/// Only the disc distance is symmetric to the bit, so only its pairs may be turned round.
std::vector<Spoke> spokes_for(const PairedChannels& used, HyperbolicDistance kind) {
    if (kind == HyperbolicDistance::disc) return as_spokes(used, kDiscPairs);
    std::vector<Spoke> spokes;
    spokes.reserve(used.pairs.rows());
    for (Index p = 0; p < used.pairs.rows(); ++p)
        spokes.push_back({p, used.pairs(p, 0), used.pairs(p, 1)});
    return spokes;
}

/// Puts a task's window into the disc, and calls `put(pair, distance)` for each of its pairs.
template <class Put>
void measure(const ComplexBatch& analytic, Windows windows, const PairedChannels& used,
             const std::vector<Spoke>& spokes, const WindowTask& task, Worker& worker, Disc& disc,
             const Put& put) {
    for_used_channels(analytic, windows, used, task, worker,
                      [&](Index c, const Complex* z) { disc.set(c, z); });
    Lookahead ahead(analytic, windows, used, task);
    in_pieces(task, windows.length, worker,
              [&](Index first, Index stop) { disc.measure(spokes, first, stop, ahead, put); });
}

}  // namespace

RowMatrix hyperbolic_distance(const ComplexBatch& analytic, Windows windows,
                              HyperbolicDistance distance, const Pairs& pairs,
                              const Execution& execution) {
    const Index n_windows = windows.count(analytic.n_times), n_pairs = pairs.rows();
    const PairedChannels used(pairs, analytic.n_channels);
    const std::vector<Spoke> spokes = spokes_for(used, distance);
    RowMatrix result(analytic.n_items * n_pairs, n_windows);
    const WindowTasks tasks(analytic.n_items, n_windows, n_pairs, execution);
    parallel(tasks.size(), execution, [&](Worker& worker) {
        Disc disc(used.size(), windows.length, distance);
        tasks.work(worker, [&](const WindowTask& task) {
            measure(analytic, windows, used, spokes, task, worker, disc,
                    [&](Index pair, double value) {
                        result(task.item * n_pairs + pair, task.window) = value;
                    });
        });
    });
    return result;
}

RowMatrix hyperbolic_entropy(const ComplexBatch& analytic, Windows windows,
                             HyperbolicDistance distance, const Execution& execution) {
    const Index n_windows = windows.count(analytic.n_times), n_channels = analytic.n_channels;
    const Pairs pairs = all_pairs(n_channels);
    const PairedChannels used(pairs, n_channels);
    const std::vector<Spoke> spokes = spokes_for(used, distance);
    RowMatrix result(analytic.n_items * n_channels, n_windows);
    const WindowTasks tasks(analytic.n_items, n_windows, 1, execution);
    parallel(tasks.size(), execution, [&](Worker& worker) {
        Disc disc(n_channels, windows.length, distance);
        std::vector<Fan> fans;
        std::vector<double> distances(pairs.rows());
        tasks.work(worker, [&](WindowTask task) {
            task.stop = pairs.rows();
            fans.assign(n_channels, {});
            measure(analytic, windows, used, spokes, task, worker, disc,
                    [&](Index pair, double value) { distances[pair] = value; });
            for (Index pair = 0; pair < pairs.rows(); ++pair) {
                fans[pairs(pair, 0)].add(distances[pair]);
                fans[pairs(pair, 1)].add(distances[pair]);
            }
            for (Index c = 0; c < n_channels; ++c) {
                result(task.item * n_channels + c, task.window) = fans[c].entropy();
            }
        });
    });
    return result;
}

}  // namespace synchra
