// The singular values of a delay embedding are those of its triangular factor R, which is small.
#include "runtime/cholesky.hpp"
#include "runtime/each_series.hpp"
#include "synchra/entropy.hpp"

namespace synchra {
namespace {

using namespace detail;

class SingularValues {
  public:
    SingularValues(const SvdEntropyOptions& o, Pacer& pacer)
        : m_(o.m), o_(o), pacer_(pacer), unit_(o.m, o.normalize), r_(o.m * o.m), values_(o.m) {}

    void operator()(const Series& series, ResultRow row) {
        const double* x = o_.demean ? without_mean(series) : series.x;
        const Index n_rows = series.n - (m_ - 1) * o_.delay;
        if (!from_products(x, n_rows)) from_columns(x, n_rows);
        if (sums_.total(values_.data(), m_) == 0) return row.set(0, if_defined(kUndefined));
        const bool offset = !o_.demean && !series.straddles_zero();
        row.set(0,
                {unit_(sums_.entropy(values_.data(), m_)), offset ? Remark::offset : Remark::none});
    }

  private:
    const double* without_mean(const Series& series) {
        const double mean = series.mean();
        std::transform(series.x, series.x + series.n, centred_.reserve(series.n),
                       [mean](double v) { return v - mean; });
        return centred_.data();
    }

    /// R from the products of the columns, in O(m n): those along a diagonal differ only by the
    /// ends of the series. Squaring costs digits, so this gives up on values that lie far apart.
    bool from_products(const double* x, Index n_rows) {
        constexpr double kLeastRatio = 1e-4;
        const Index d = o_.delay;
        std::fill(r_.begin(), r_.end(), 0.0);
        for (Index lag = 0; lag < m_; ++lag) {
            pacer_.spend(n_rows + m_ * d);
            double product = r_[lag] = sums_.dot(x, x + lag * d, n_rows);
            for (Index i = 1; i + lag < m_; ++i) {
                for (const double* at = x + (i - 1) * d; at < x + i * d; ++at) {
                    product += at[n_rows] * at[n_rows + lag * d] - at[0] * at[lag * d];
                }
                r_[i * m_ + i + lag] = product;
            }
        }
        if (d > n_rows || !cholesky(r_.data(), m_)) return false;
        orthogonalise();
        const auto [least, greatest] = std::minmax_element(values_.begin(), values_.end());
        return *least > kLeastRatio * *greatest;
    }

    /// R by modified Gram-Schmidt, in O(m^2 n), on the R so far above the next rows.
    void from_columns(const double* x, Index n_rows) {
        const Index n_part = std::max<Index>(256, 2 * m_), stride = m_ + n_part;
        double* columns = columns_.reserve(m_ * stride);
        std::fill(r_.begin(), r_.end(), 0.0);
        for (Index t = 0; t < n_rows; t += n_part) {
            const Index n = std::min(n_part, n_rows - t);
            for (Index j = 0; j < m_; ++j) {
                for (Index i = 0; i < m_; ++i) columns[j * stride + i] = r_[i * m_ + j];
                std::copy_n(x + t + j * o_.delay, n, columns + j * stride + m_);
            }
            factor(columns, stride, m_ + n);
        }
        orthogonalise();
    }

    void factor(double* columns, Index stride, Index n) {
        for (Index i = 0; i < m_; ++i) {
            pacer_.spend(m_ * n);
            const double* own = columns + i * stride;
            const double square = sums_.dot(own, own, n), norm = std::sqrt(square);
            r_[i * m_ + i] = norm;
            for (Index j = i + 1; j < m_; ++j) {
                double* other = columns + j * stride;
                const double share = square > 0 ? sums_.dot(own, other, n) / square : 0;
                r_[i * m_ + j] = share * norm;
                sums_.add_scaled(own, n, -share, other);
            }
        }
    }

    /// Turns pairs of R's rows until all are orthogonal (Hestenes 1958); their lengths are then
    /// the singular values. The lengths err by the square of the angles that are left.
    void orthogonalise() {
        constexpr int kMostSweeps = 60;
        bool turned = true;
        for (int sweep = 0; turned && sweep < kMostSweeps; ++sweep) {
            turned = false;
            for (Index i = 0; i < m_; ++i) {
                pacer_.spend(4 * m_ * m_);
                for (Index j = i + 1; j < m_; ++j) turned |= turn(&r_[i * m_], &r_[j * m_]);
            }
        }
        for (Index i = 0; i < m_; ++i) {
            double square = 0;
            for (Index k = 0; k < m_; ++k) square += r_[i * m_ + k] * r_[i * m_ + k];
            values_[i] = std::sqrt(square);
        }
    }

    bool turn(double* a, double* b) const {
        double aa = 0, bb = 0, ab = 0;
        for (Index k = 0; k < m_; ++k) {
            aa += a[k] * a[k];
            bb += b[k] * b[k];
            ab += a[k] * b[k];
        }
        if (ab == 0 || (ab / aa) * (ab / bb) < 1e-14) return false;
        const double zeta = (bb - aa) / (2 * ab);
        const double tangent =
            std::copysign(1.0, zeta) / (std::abs(zeta) + std::sqrt(1 + zeta * zeta));
        const double cosine = 1 / std::sqrt(1 + tangent * tangent), sine = cosine * tangent;
        for (Index k = 0; k < m_; ++k) {
            const double first = a[k];
            a[k] = cosine * first - sine * b[k];
            b[k] = sine * first + cosine * b[k];
        }
        return tangent != 0;
    }

    const SumKernels& sums_ = SYNCHRA_KERNELS(sums);
    Index m_;
    const SvdEntropyOptions& o_;
    Pacer& pacer_;
    EntropyUnit unit_;
    std::vector<double> r_, values_;
    Scratch<double> centred_, columns_;
};

}  // namespace

Complexity svd_entropy(const Batch& x, const SvdEntropyOptions& options,
                       const Execution& execution) {
    require_length(x, embedding_span(options.m, options.delay, 2, 1000));
    return each_series(x, 1, execution,
                       [&](Pacer& pacer) { return SingularValues(options, pacer); });
}

}  // namespace synchra
