#include "synchra/filter.hpp"

#include "series.hpp"
#include "synchra/flat.hpp"
#include "synchra/spectrum.hpp"

namespace synchra::bindings {
namespace {

using Output = Eigen::Ref<RowMatrix>;

FilterDesign design(double sfreq, double fmin, double fmax, Index order, bool fir,
                    bool zero_phase) {
    return {sfreq, fmin, fmax, order, fir ? FilterMethod::fir : FilterMethod::iir, zero_phase};
}

/// One span a row: channel, start, stop, flat.
RowMatrixOf<Index> lost_span_table(const Signals& x, Index least) {
    const std::vector<LostSpan> spans = lost_spans(x, least);
    RowMatrixOf<Index> table(spans.size(), 4);
    for (Index i = 0; i < table.rows(); ++i) {
        table.row(i) << spans[i].row, spans[i].start, spans[i].stop, Index{spans[i].flat};
    }
    return table;
}

void define_fourier(py::module_& m) {
    m.def(
        "hilbert",
        [](const Signals& x, const Eigen::Ref<ComplexRowMatrix>& out, int n_jobs) {
            return hilbert(x, out, interruptible(n_jobs));
        },
        "x"_a, "out"_a, "n_jobs"_a, ReleaseGil());
    m.def(
        "phase_surrogates",
        [](const Signals& x, std::uint64_t seed, const Eigen::Ref<RowMatrix>& out, int n_jobs) {
            return phase_surrogates(x, seed, out, interruptible(n_jobs));
        },
        "x"_a, "seed"_a, "out"_a, "n_jobs"_a, ReleaseGil());
    m.def(
        "spectral_power",
        [](const Signals& x, Index n_window, Index n_step, Index first, Index stop,
           bool demean_windows, bool average, int n_jobs) {
            SpectralPower result = spectral_power(x, {n_window, n_step}, {first, stop},
                                                  {demean_windows, average}, interruptible(n_jobs));
            return std::pair(std::move(result.power), result.n_spoiled);
        },
        "x"_a, "n_window"_a, "n_step"_a, "first"_a, "stop"_a, "demean_windows"_a, "average"_a,
        "n_jobs"_a, ReleaseGil());
}

using Range = std::pair<Index, Index>;

Bins bins_of(Range range) { return {range.first, range.second}; }

Spectra spectra_of(const RealArray& x, double sfreq, Index n_fft, bool tapered, Range bins,
                   int n_jobs) {
    return run(x, n_jobs, [&](const Batch& batch, const Execution& execution) {
        return welch(batch, sfreq, {n_fft, tapered, bins_of(bins)}, execution);
    });
}

void define_spectra(py::module_& m) {
    py::class_<Spectra>(m, "Spectra")
        .def(py::init(&spectra_of), "x"_a, "sfreq"_a, "n_fft"_a, "tapered"_a, "bins"_a, "n_jobs"_a)
        .def(
            "density",
            [](const Spectra& s, Range band) { return unpack(spectral_density(s, bins_of(band))); },
            "band"_a, ReleaseGil())
        .def(
            "band_power",
            [](const Spectra& s, const Ranges& bands, std::optional<Range> total) {
                return unpack(band_power(s, as_bins(bands),
                                         total ? std::optional(bins_of(*total)) : std::nullopt));
            },
            "bands"_a, "total"_a, ReleaseGil())
        .def(
            "peak_frequency",
            [](const Spectra& s, const Ranges& bands) {
                return unpack(peak_frequency(s, as_bins(bands)));
            },
            "bands"_a, ReleaseGil())
        .def(
            "edge",
            [](const Spectra& s, Range band, double share) {
                return unpack(spectral_edge(s, bins_of(band), share));
            },
            "band"_a, "share"_a, ReleaseGil())
        .def(
            "entropy",
            [](const Spectra& s, Range band, bool normalize) {
                return unpack(spectral_entropy(s, bins_of(band), normalize));
            },
            "band"_a, "normalize"_a, ReleaseGil());
}

/// A row for each fit: its five numbers, then three for each peak, then NaN. One remark a row.
Measured fit_table(const std::vector<AperiodicFit>& fits) {
    std::size_t n_peaks = 0;
    for (const AperiodicFit& fit : fits) n_peaks = std::max(n_peaks, fit.peaks.size());
    Complexity table{RowMatrix::Constant(fits.size(), 5 + 3 * n_peaks, NAN),
                     RowMatrixOf<Remark>(fits.size(), 1)};
    for (Index i = 0; i < table.values.rows(); ++i) {
        const AperiodicFit& fit = fits[i];
        double* cell = table.values.row(i).data();
        for (const double x : {fit.offset, fit.exponent, fit.knee, fit.error, fit.r_squared})
            *cell++ = x;
        for (const auto& peak : fit.peaks) cell = std::copy(peak.begin(), peak.end(), cell);
        table.remarks(i) = fit.remark;
    }
    return unpack(std::move(table));
}

void define_aperiodic(py::module_& m) {
    py::class_<AperiodicOptions>(m, "AperiodicOptions")
        .def(py::init<bool, double, double, Index, double, double>(), "knee"_a, "least_width"_a,
             "greatest_width"_a, "max_peaks"_a, "min_peak_height"_a, "peak_threshold"_a);
    m.def(
        "aperiodic_fit",
        [](const RealArray& power, const std::vector<double>& frequencies,
           const AperiodicOptions& options, int n_jobs) {
            return run(power, n_jobs, [&](const Batch& batch, const Execution& execution) {
                return fit_table(aperiodic_fit(frequencies, batch, options, execution));
            });
        },
        "power"_a, "frequencies"_a, "options"_a, "n_jobs"_a);
}

const Topic topic([](py::module_& m) {
    define_fourier(m);
    define_spectra(m);
    define_aperiodic(m);
    py::class_<FilterDesign>(m, "FilterDesign")
        .def(py::init(&design), "sfreq"_a, "fmin"_a, "fmax"_a, "order"_a, "fir"_a, "zero_phase"_a)
        .def("least_length", &FilterDesign::least_length)
        .def("settling_length", &FilterDesign::settling_length, "tolerance"_a);
    py::class_<CausalFilter>(m, "CausalFilter")
        .def(py::init<Index, const FilterDesign&>(), "n_channels"_a, "design"_a)
        .def(
            "process",
            [](CausalFilter& self, const Signals& x, const Output& out) {
                return self.process(x, out);
            },
            "x"_a, "out"_a, ReleaseGil());
    m.def(
        "bandpass",
        [](const Signals& x, const FilterDesign& filter, const Output& out, int n_jobs) {
            return bandpass(x, filter, out, interruptible(n_jobs));
        },
        "x"_a, "design"_a, "out"_a, "n_jobs"_a, ReleaseGil());
    m.def("lost_spans", &lost_span_table, "x"_a, "least"_a, ReleaseGil());
});

}  // namespace
}  // namespace synchra::bindings
