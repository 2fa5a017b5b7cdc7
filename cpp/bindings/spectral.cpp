#include "synchra/filter.hpp"

#include "bindings.hpp"
#include "synchra/flat.hpp"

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

const Topic topic([](py::module_& m) {
    define_fourier(m);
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
