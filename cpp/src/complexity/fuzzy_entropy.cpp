// Fuzzy entropy. Templates lose their mean and are measured in tolerances. With exponent 1, those
// of two samples lie on a line and those of three in a plane, and neither needs every pair.
// Past about 100,000 samples the scattered reads of the plane miss the cache, and set the time.
#include "complexity/graining.hpp"
#include "complexity/kernels/similarity.hpp"
#include "complexity/ranking.hpp"

namespace synchra {
namespace {

using namespace detail;
using std::uint32_t;

class Similarities {
  public:
    Similarities(const FuzzyEntropyOptions& o, Pacer& pacer)
        : o_(o), pacer_(pacer), polling_{1, [&pacer] { pacer.spend(1'000'000); }} {}

    void calibrate(const Series& series) {
        const double tolerance = o_.tolerance
                                     ? *o_.tolerance * series.unit
                                     : deviations(o_.r, series.x, series.n, series.range, o_.ddof);
        gain_ = std::min(1 / tolerance, 1e180);
    }

    void add(const Series& series) {
        n_ = series.n - o_.m * o_.delay;
        b_ += total(series.x, o_.m);
        a_ += total(series.x, o_.m + 1);
    }

    Value take() { return entropy_of_matches(std::exchange(a_, 0), std::exchange(b_, 0)); }

  private:
    /// The sum over the pairs of templates of this length.
    double total(const double* x, Index length) {
        if (length == 1) return 0.5 * n_ * (n_ - 1);
        embed(x, length);
        if (o_.exponent != 1 || length > 3) return pair_by_pair(length == 2 ? 1 : length, n_);
        if (length == 2) return on_a_line();
        const Index n_far = move_far_points_to_the_front();
        const double far = pair_by_pair(3, n_far);
        return far + (n_ - n_far >= 2 ? in_a_plane(n_far) : 0);
    }

    double* column(Index k) const { return &columns_[k * stride_]; }

    /// Taking the first sample off before the mean keeps the digits that an offset would cost.
    void embed(const double* x, Index length) {
        const Index n = n_;
        stride_ = n + kPointPadding;
        columns_.reserve(length * stride_);
        double* first = column(0);
        const double gain = gain_, share = 1.0 / length;
        std::fill_n(first, n, 0.0);
        for (Index k = 1; k < length; ++k) {
            pacer_.spend(n);
            double* own = column(k);
            const double* later = x + k * o_.delay;
            for (Index t = 0; t < n; ++t) own[t] = (later[t] - x[t]) * gain;
            sums_.add_scaled(own, n, -share, first);
        }
        for (Index k = 1; k < length; ++k) sums_.add_scaled(first, n, 1.0, column(k));
        for (Index k = 0; k < length; ++k) std::fill_n(column(k) + n, kPointPadding, HUGE_VAL);
    }

    /// The pairs that have one of the first `n_first` points.
    double pair_by_pair(Index n_dims, Index n_first) {
        const Points points{column(0), n_, n_dims, stride_};
        double sum = 0;
        for (Index i = 0; i < n_first; ++i) {
            pacer_.spend(n_dims * (n_ - i));
            sum += kernels_.after(points, i, o_.exponent);
        }
        return sum;
    }

    /// Leaves the values in `sorted_`. Equal ones keep their order.
    void sort(const double* values, Index n, uint32_t* order) {
        const Range range = SYNCHRA_KERNELS(scan).range(values, n);
        sorter_.sort(values, n, range, sorted_.reserve(n), order, polling_);
    }

    /// In rising order, a point's sum over those before it follows from its neighbour's.
    double on_a_line() {
        sort(column(0), n_, orders_.reserve(n_));
        double* steps = sorted_.data();
        for (Index p = 0; p + 1 < n_; ++p) steps[p] -= steps[p + 1];
        sums_.exponentials(steps, n_ - 1, 1.0, steps);
        double sum = 0, before = 0;
        for (Index p = 0; p + 1 < n_; ++p) sum += before = (before + 1) * steps[p];
        return sum;
    }

    /// Those whose exponentials could overflow. Only spikes lie so far out, and they are few.
    Index move_far_points_to_the_front() {
        constexpr double kFar = 650;
        double *a = column(0), *b = column(1), *c = column(2);
        Index n_far = 0;
        for (Index t = 0; t < n_; ++t) {
            if (std::max({std::abs(a[t]), std::abs(b[t]), std::abs(c[t])}) < kFar) continue;
            for (double* own : {a, b, c}) std::swap(own[t], own[n_far]);
            ++n_far;
        }
        return n_far;
    }

    /// The three coordinates sum to zero, so two of a pair's differences have one sign and the
    /// third is the distance. Its exponential is a product of a factor from each point: a dominance
    /// sum for each choice of the third. For exactly one choice to fit each pair, coordinates are
    /// rounded so that their sum is exact, and ties in the last one are ordered backwards.
    double in_a_plane(Index first) {
        constexpr double kGrid = 0x1.8p11;  // Adding it rounds to a multiple of 2^-41.
        const Index n = n_ - first;
        double* const z[] = {column(0) + first, column(1) + first, column(2) + first};
        for (Index t = 0; t < n; ++t) {
            z[0][t] = z[0][t] + kGrid - kGrid;
            z[1][t] = z[1][t] + kGrid - kGrid;
            z[2][t] = z[0][t] + z[1][t];  // The negative of the last coordinate.
        }
        uint32_t *orders = orders_.reserve(4 * n), *rank = orders + 3 * n;
        for (Index k = 0; k < 3; ++k) sort(z[k], n, orders + k * n);
        std::reverse(orders + 2 * n, orders + 3 * n);
        double *own = factors_.reserve(2 * n), *other = own + n, sum = 0;
        for (Index third = 0; third < 3; ++third) {
            pacer_.spend(20 * n);
            const uint32_t* by_second = orders + (third + 2) % 3 * n;
            for (Index p = 0; p < n; ++p) rank[by_second[p]] = p;
            sums_.exponentials(z[third], n, third == 2 ? -1.0 : 1.0, own);
            for (Index t = 0; t < n; ++t) other[t] = 1 / own[t];
            sum += kernels_.dominated(orders + (third + 1) % 3 * n, rank, own, other, n,
                                      cells_.reserve(dominance_cells(n)));
        }
        return sum;
    }

    const SimilarityKernels& kernels_ = SYNCHRA_KERNELS(similarity);
    const SumKernels& sums_ = SYNCHRA_KERNELS(sums);
    const FuzzyEntropyOptions& o_;
    Pacer& pacer_;
    Execution polling_;
    double gain_ = 0, a_ = 0, b_ = 0;
    Index n_ = 0, stride_ = 0;
    RadixSorter sorter_;
    Scratch<double> columns_, sorted_, factors_, cells_;
    Scratch<uint32_t> orders_;
};

}  // namespace

Complexity multiscale_fuzzy_entropy(const Batch& x, const Graining& graining,
                                    const FuzzyEntropyOptions& o, const Execution& execution) {
    const Index span = embedding_span(o.m, o.delay, 1, 1'000'000'000);
    const double tolerance = o.tolerance.value_or(o.r);
    require(tolerance > 0 && std::isfinite(tolerance), o.tolerance ? "tolerance" : "r",
            " must be finite and above 0, got ", tolerance);
    require(o.exponent > 0 && std::isfinite(o.exponent),
            "exponent must be finite and above 0, got ", o.exponent);
    require(o.ddof == 0 || o.ddof == 1, "ddof must be 0 or 1, got ", o.ddof);
    require(!(graining.per_scale && o.tolerance),
            "per_scale_tolerance needs r, not a fixed tolerance");
    return at_each_scale<Similarities>(x, graining, o, span + o.delay + 1, execution);
}

Complexity fuzzy_entropy(const Batch& x, const FuzzyEntropyOptions& options,
                         const Execution& execution) {
    return multiscale_fuzzy_entropy(x, {{1}}, options, execution);
}

}  // namespace synchra
