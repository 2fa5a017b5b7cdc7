#include "synchra/connectivity.hpp"

#include "bindings.hpp"

namespace synchra::bindings {
namespace {

void define_phase_lag(py::module_& m) {
    m.def(
        "phase_lag",
        [](const RealArray& data, Index n_window, Index n_step, const Ranges& bands,
           const Pairs& pairs, bool keep_sign, bool per_bin, int n_jobs) {
            return run(data, n_jobs, [&](const Batch& x, const Execution& execution) {
                PhaseLag lag = phase_lag(x, {n_window, n_step}, as_bins(bands), pairs,
                                         {keep_sign, per_bin}, execution);
                return std::pair(std::move(lag.imcoh), std::move(lag.dwpli));
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "bands"_a, "pairs"_a, "keep_sign"_a, "per_bin"_a,
        "n_jobs"_a);
}

void define_connectivity(py::module_& m) {
    py::enum_<Connectivity>(m, "Connectivity")
        .value("coh", Connectivity::coh)
        .value("imcoh", Connectivity::imcoh)
        .value("plv", Connectivity::plv)
        .value("ciplv", Connectivity::ciplv)
        .value("ppc", Connectivity::ppc)
        .value("pli", Connectivity::pli)
        .value("wpli", Connectivity::wpli)
        .value("wpli2_debiased", Connectivity::wpli2_debiased);
    py::class_<SpectralConnectivity>(m, "SpectralConnectivity")
        .def(py::init([](Index n_channels, const RowMatrix& tapers, const Ranges& bands,
                         const std::vector<Connectivity>& methods) {
                 return SpectralConnectivity(n_channels, tapers, as_bins(bands), methods);
             }),
             "n_channels"_a, "tapers"_a, "bands"_a, "methods"_a)
        .def(
            "add",
            [](SpectralConnectivity& self, const RealArray& epochs, int n_jobs) {
                run(epochs, n_jobs,
                    [&](const Batch& x, const Execution& execution) { self.add(x, execution); });
            },
            "epochs"_a, "n_jobs"_a)
        .def(
            "result",
            [](const SpectralConnectivity& self, Connectivity method, int n_jobs) {
                return self.result(method, interruptible(n_jobs));
            },
            "method"_a, "n_jobs"_a, ReleaseGil())
        .def("usable_epochs", &SpectralConnectivity::usable_epochs);
}

const Topic topic([](py::module_& m) {
    define_phase_lag(m);
    define_connectivity(m);
});

}  // namespace
}  // namespace synchra::bindings
