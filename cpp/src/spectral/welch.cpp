// Welch's spectrum and the measures that are read from it.
#include "runtime/each_series.hpp"
#include "spectral/spectra.hpp"
#include "synchra/spectrum.hpp"

namespace synchra {
namespace {

using namespace detail;

/// It is scaled so that a segment's squared coefficients are its two-sided power.
std::vector<double> welch_taper(const WelchOptions& o) {
    const Index n = o.n_fft;
    std::vector<double> taper(n, 1.0 / n);
    for (Index t = 0; o.tapered && 2 * t <= n; ++t) {
        const double sine = std::sin(kPi * t / n);
        taper[t] = taper[(n - t) % n] = sine * sine / (n * std::sqrt(0.375));
    }
    return taper;
}

/// One thread's segments on their way through the transform, which takes several at a time.
class Segments {
  public:
    Segments(const std::vector<double>& taper, const std::vector<Index>& bins, Spectra& spectra,
             Pacer& pacer)
        : taper_(taper),
          width_(bins.size()),
          spectra_(spectra),
          pacer_(pacer),
          transform_(BinTransform::make(taper.size(), bins)),
          parts_(2 * width_ * transform_->batch_size()) {}

    void add_series(const double* x, Index n_times, Index row) {
        const Index n = spectra_.n_fft, step = n - n / 2, count = (n_times - n) / step + 1;
        const Index used = (count - 1) * step + n;
        Range range = SYNCHRA_KERNELS(scan).range(x, used);
        range.finite &=
            SYNCHRA_KERNELS(scan).first_non_finite(x + used, n_times - used) == n_times - used;
        spectra_.remarks[row] = remark_on(range);
        const bool usable = remark_on(range) == Remark::none;
        spectra_.power.row(row).setConstant(usable ? 0 : kUndefined);
        if (!usable) return;
        const double unit = spectra_.units[row] = unit_scale(range);
        gain_ = 2.0 / count;
        for (const double* segment = x; segment < x + count * step; segment += step) {
            const double mean = unit == 1 ? SYNCHRA_KERNELS(sums).total(segment, n) / n
                                          : scaled_mean(segment, n, unit) / unit;
            double* re = &parts_[2 * width_ * rows_.size()];
            batch_.push_back({segment, taper_.data(), mean, unit, re, re + width_});
            rows_.push_back(row);
            if (static_cast<Index>(rows_.size()) == transform_->batch_size()) flush();
        }
    }

    void flush() {
        if (rows_.empty()) return;
        pacer_.spend(8 * spectra_.n_fft);
        batch_.resize(transform_->batch_size(), batch_.back());
        transform_->run(batch_.data());
        for (std::size_t k = 0; k < rows_.size(); ++k) {
            SYNCHRA_KERNELS(sums).add_power(batch_[k].re, batch_[k].im, spectra_.power.cols(),
                                            gain_, spectra_.power.row(rows_[k]).data());
        }
        batch_.clear();
        rows_.clear();
    }

  private:
    const std::vector<double>& taper_;
    Index width_;
    Spectra& spectra_;
    Pacer& pacer_;
    double gain_ = 0;
    std::unique_ptr<BinTransform> transform_;
    Scratch<double> parts_;
    std::vector<TaperedSeries> batch_;
    std::vector<Index> rows_;
};

/// A band as columns of the spectra.
Bins columns_of(const Spectra& spectra, Bins band) {
    require(spectra.bins.first <= band.first && band.first < band.stop &&
                band.stop <= spectra.bins.stop,
            "a band must hold some of the bins [", spectra.bins.first, ", ", spectra.bins.stop,
            "), got [", band.first, ", ", band.stop, ")");
    return {band.first - spectra.bins.first, band.stop - spectra.bins.first};
}

std::vector<Bins> columns_of_each(const Spectra& spectra, std::vector<Bins> bands) {
    for (Bins& band : bands) band = columns_of(spectra, band);
    return bands;
}

double power_in(const double* power, Bins columns) {
    return SYNCHRA_KERNELS(sums).total(power + columns.first, columns.stop - columns.first);
}

double frequency_of(const Spectra& spectra, Index column) {
    return (spectra.bins.first + column) * spectra.sfreq / spectra.n_fft;
}

/// Fills a result with value(power, unit, column), for the spectra of usable series.
template <class Read>
Complexity read_each(const Spectra& spectra, Index n_columns, const Read& value) {
    const Index n = spectra.power.rows();
    Complexity result{RowMatrix(n, n_columns), RowMatrixOf<Remark>(n, n_columns)};
    for (Index i = 0; i < n; ++i) {
        const Remark remark = spectra.remarks[i];
        const ResultRow row(result, i);
        const double* power = spectra.power.row(i).data();
        for (Index k = 0; k < n_columns; ++k) {
            row.set(k, remark == Remark::none ? value(power, spectra.units[i], k)
                                              : Value{kUndefined, remark});
        }
    }
    return result;
}

}  // namespace

Spectra welch(const Batch& x, double sfreq, const WelchOptions& options,
              const Execution& execution) {
    const Index n_fft = options.n_fft, n = series_count(x);
    require(sfreq > 0 && std::isfinite(sfreq), "sfreq must be finite and above 0, got ", sfreq);
    require(n_fft >= (options.tapered ? 3 : 2), "n_fft must be at least 3, got ", n_fft);
    require_length(x, n_fft);
    const Bins bins = options.bins.value_or(Bins{0, n_fft / 2 + 1});
    std::vector<Bins> ranges;
    check_bands({bins}, n_fft);
    const std::vector<Index> list = merge_bands({bins}, ranges);
    const std::vector<double> taper = welch_taper(options);
    Spectra spectra{sfreq,
                    n_fft,
                    bins,
                    RowMatrix(n, bins.stop - bins.first),
                    std::vector<double>(n, 1.0),
                    std::vector<Remark>(n)};
    const SeriesTasks tasks(x, execution, n < 64 ? 1 : 8);
    parallel(tasks.count(), execution, [&](Worker& worker) {
        Pacer pacer(worker);
        Segments segments(taper, list, spectra, pacer);
        for (Index task; worker.next(task);) {
            for (Index i = tasks.first(task); i < tasks.stop(task); ++i) {
                segments.add_series(series(x, i), x.n_times, i);
            }
        }
        segments.flush();
    });
    // These two have no mirror image among the negative frequencies.
    if (bins.first == 0) spectra.power.leftCols(1) /= 2;
    if (2 * (bins.stop - 1) == n_fft) spectra.power.rightCols(1) /= 2;
    return spectra;
}

Complexity spectral_density(const Spectra& spectra, Bins band) {
    const double seconds = spectra.n_fft / spectra.sfreq;
    const Index first = columns_of(spectra, band).first;
    return read_each(
        spectra, band.stop - band.first, [&](const double* power, double unit, Index k) {
            return if_defined((unit == 1 ? power[first + k] : power[first + k] / unit / unit) *
                              seconds);
        });
}

Complexity band_power(const Spectra& spectra, const std::vector<Bins>& bands,
                      std::optional<Bins> total) {
    const std::vector<Bins> columns = columns_of_each(spectra, bands);
    const Bins all = total ? columns_of(spectra, *total) : Bins{0, 0};
    double whole = 0;
    return read_each(spectra, bands.size(), [&](const double* power, double unit, Index k) {
        if (k == 0) whole = power_in(power, all);
        const double part = power_in(power, columns[k]);
        return if_defined(total ? part / whole : part / unit / unit);
    });
}

Complexity peak_frequency(const Spectra& spectra, const std::vector<Bins>& bands) {
    const std::vector<Bins> columns = columns_of_each(spectra, bands);
    return read_each(spectra, bands.size(), [&](const double* power, double, Index k) {
        Value peak{kUndefined, Remark::no_peak};
        double highest = 0;
        const Index stop = std::min(columns[k].stop, spectra.power.cols() - 1);
        // Bin 1 is above bin 0 only because each segment has lost its mean.
        const Index first = std::max({columns[k].first, Index{1}, 2 - spectra.bins.first});
        for (Index i = first; i < stop; ++i) {
            if (power[i] <= highest || power[i] <= power[i - 1] || power[i] < power[i + 1])
                continue;
            highest = power[i];
            peak = {frequency_of(spectra, i), Remark::none};
        }
        return peak;
    });
}

Complexity spectral_edge(const Spectra& spectra, Bins band, double share) {
    require(share > 0 && share <= 1, "share must be above 0 and at most 1, got ", share);
    const Bins columns = columns_of(spectra, band);
    return read_each(spectra, 1, [&](const double* power, double, Index) {
        const double wanted = share * power_in(power, columns);
        Index i = columns.first;
        for (double sum = power[i]; sum < wanted && i + 1 < columns.stop;) sum += power[++i];
        return if_defined(wanted > 0 ? frequency_of(spectra, i) : kUndefined);
    });
}

Complexity spectral_entropy(const Spectra& spectra, Bins band, bool normalize) {
    const Bins columns = columns_of(spectra, band);
    const Index n = columns.stop - columns.first;
    require(n >= 2, "spectral entropy needs at least 2 bins, got ", n);
    const EntropyUnit unit(n, normalize);
    return read_each(spectra, 1, [&](const double* power, double, Index) {
        return if_defined(unit(SYNCHRA_KERNELS(sums).entropy(power + columns.first, n)));
    });
}

}  // namespace synchra
