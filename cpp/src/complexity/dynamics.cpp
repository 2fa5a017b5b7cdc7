#include "synchra/dynamics.hpp"

#include "complexity/kernels/differences.hpp"
#include "complexity/kernels/neighbours.hpp"
#include "complexity/ranking.hpp"
#include "runtime/each_series.hpp"

namespace synchra {
namespace {

using namespace detail;

constexpr Index kLargest = 1'000'000'000;

/// The samples of one point, and those of the Theiler window if it is given.
std::pair<Index, Index> check_space(const PhaseSpace& space) {
    const Index theiler = space.theiler.value_or(1);
    require(theiler >= 0 && theiler <= kLargest, "theiler must be from 0 to ", kLargest, ", got ",
            theiler);
    return {embedding_span(space.m, space.delay, 1, kLargest), theiler};
}

/// A sine that turns by w a sample has the mobility 2 sin(w / 2).
double mean_period(const Series& series) {
    constexpr double kHalfTurn = 3.141592653589793;
    const auto squares = SYNCHRA_KERNELS(differences).squares(series.x, series.n, series.mean());
    const double mobility =
        std::sqrt(squares.first / (series.n - 1) / (squares.samples / series.n));
    return std::ceil(kHalfTurn / std::asin(std::min(mobility / 2, 1.0)));
}

/// Sorts points along the diagonal, where those of a smooth series spread most.
class CloudMaker {
  public:
    CloudMaker(const PhaseSpace& space, Pacer& pacer)
        : space_(space), pacer_(pacer), polling_{1, [&pacer] { pacer.spend(1'000'000); }} {}

    /// Of the first n points. It lasts until the next is made.
    Cloud make(const Series& series, Index n) {
        const Index m = space_.m, stride = n + kPointPadding;
        const Index size = (m + 2) * stride + kPointPadding;
        std::fill_n(cells_.reserve(size), size, HUGE_VAL);
        double *key = &cells_[kPointPadding], *time = key + stride, *columns = time + stride;
        std::fill_n(time, n, 0.0);
        for (Index k = 0; k < m; ++k) {
            pacer_.spend(n);
            SYNCHRA_KERNELS(sums).add_scaled(series.x + k * space_.delay, n, 1 / std::sqrt(m),
                                             time);
        }
        std::uint32_t* order = order_.reserve(n);
        sorter_.sort(time, n, SYNCHRA_KERNELS(scan).range(time, n), key, order, polling_);
        std::copy_n(order, n, time);
        for (Index k = 0; k < m; ++k) {
            pacer_.spend(n);
            const double* samples = series.x + k * space_.delay;
            for (Index p = 0; p < n; ++p) columns[k * stride + p] = samples[order[p]];
        }
        const double theiler =
            space_.theiler ? *space_.theiler : std::min(mean_period(series), std::floor(n / 4.0));
        return {{columns, n, m, stride}, key, time, series.noise() * m * m, theiler};
    }

  private:
    const PhaseSpace& space_;
    Pacer& pacer_;
    Execution polling_;
    RadixSorter sorter_;
    Scratch<double> cells_;
    Scratch<std::uint32_t> order_;
};

class CorrelationSums {
  public:
    CorrelationSums(const CorrelationDimensionOptions& o, Index n_points, Pacer& pacer)
        : o_(o),
          n_(n_points),
          step_(std::log(o.greatest_radius / o.least_radius) / (o.n_radii - 1)),
          pacer_(pacer),
          maker_(o.space, pacer),
          spare_(n_points + kPointPadding),
          log_radii_(o.n_radii),
          log_sums_(o.n_radii) {
        for (Index k = 0; k < o.n_radii; ++k) log_radii_[k] = k * step_;
    }

    void operator()(const Series& series, ResultRow row) {
        constexpr std::int64_t kFewestPairs = 10;
        const Cloud cloud = maker_.make(series, n_);
        const double deviation = std::sqrt(series.variance(series.mean()));
        const double greatest = o_.greatest_radius * deviation;
        const Radii radii{0.5 / step_, -std::log(o_.least_radius * deviation) / step_,
                          greatest * greatest, o_.n_radii};
        counts_.assign(o_.n_radii, 0);
        const auto count_pairs = SYNCHRA_KERNELS(neighbours).count_pairs;
        for (Index p = 0; p < n_; ++p) {
            pacer_.spend(n_ * o_.space.m / 8);
            count_pairs(cloud, p, radii, spare_.data(), counts_.data());
        }
        std::int64_t within = 0;
        for (Index k = 0; k < o_.n_radii; ++k) {
            within += counts_[k];
            log_sums_[k] = within < kFewestPairs ? kUndefined : std::log(within);
        }
        const double slope = Line::through(log_radii_.data(), log_sums_.data(), o_.n_radii).slope;
        row.set(0, {slope, std::isnan(slope) ? Remark::few_neighbours : Remark::none});
    }

  private:
    const CorrelationDimensionOptions& o_;
    Index n_;
    double step_;
    Pacer& pacer_;
    CloudMaker maker_;
    std::vector<double> spare_, log_radii_, log_sums_;
    std::vector<std::int64_t> counts_;
};

class Divergence {
  public:
    Divergence(const LyapunovOptions& o, Index n_points, Pacer& pacer)
        : o_(o), n_(n_points), pacer_(pacer), maker_(o.space, pacer), steps_(o.n_steps) {
        for (Index k = 0; k < o.n_steps; ++k) steps_[k] = k;
    }

    void operator()(const Series& series, ResultRow row) {
        const NeighbourKernels& kernels = SYNCHRA_KERNELS(neighbours);
        const Cloud cloud = maker_.make(series, n_);
        padded_.assign(series.x, series.x + series.n);
        padded_.resize(series.n + kPointPadding);
        logs_.assign(o_.n_steps + kPointPadding, 0.0);
        counts_.assign(o_.n_steps + kPointPadding, 0.0);
        for (Index p = 0; p < n_; ++p) {
            pacer_.spend((n_ / 8 + o_.n_steps) * o_.space.m);
            const auto own = static_cast<Index>(cloud.time[p]);
            kernels.follow(&padded_[own], &padded_[kernels.nearest(cloud, p)], o_.space.m,
                           o_.space.delay, o_.n_steps, logs_.data(), counts_.data());
        }
        for (Index k = 0; k < o_.n_steps; ++k) logs_[k] /= 2 * counts_[k];
        row.set(0, if_defined(Line::through(steps_.data(), logs_.data(), o_.n_steps).slope));
    }

  private:
    const LyapunovOptions& o_;
    Index n_;
    Pacer& pacer_;
    CloudMaker maker_;
    std::vector<double> steps_, padded_, logs_, counts_;
};

}  // namespace

Complexity correlation_dimension(const Batch& x, const CorrelationDimensionOptions& o,
                                 const Execution& execution) {
    const auto [span, theiler] = check_space(o.space);
    require(
        o.least_radius >= 1e-12 && o.least_radius < o.greatest_radius && o.greatest_radius <= 1e6,
        "radii must rise, from at least 1e-12 to at most 1e6, got (", o.least_radius, ", ",
        o.greatest_radius, ")");
    require(o.n_radii >= 2 && o.n_radii <= 10'000, "n_radii must be from 2 to 10000, got ",
            o.n_radii);
    require_length(x, span + theiler + 5);
    const Index n_points = x.n_times - span + 1;
    return each_series(x, 1, execution,
                       [&](Pacer& pacer) { return CorrelationSums(o, n_points, pacer); });
}

Complexity lyapunov_exponent(const Batch& x, const LyapunovOptions& o, const Execution& execution) {
    const auto [span, theiler] = check_space(o.space);
    require(o.n_steps >= 2 && o.n_steps <= kLargest, "n_steps must be from 2 to ", kLargest,
            ", got ", o.n_steps);
    require_length(x, span + o.n_steps + 2 * theiler);  // Then every point has a neighbour.
    const Index n_points = x.n_times - span - o.n_steps + 2;
    return each_series(x, 1, execution,
                       [&](Pacer& pacer) { return Divergence(o, n_points, pacer); });
}

}  // namespace synchra
