#include "synchra/connectivity.hpp"

#include <tuple>

#include "bindings.hpp"
#include "synchra/coupling.hpp"
#include "synchra/graph.hpp"
#include "synchra/information.hpp"
#include "synchra/locking.hpp"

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

void define_locking(py::module_& m) {
    py::enum_<Locking>(m, "Locking")
        .value("plv", Locking::plv)
        .value("ciplv", Locking::ciplv)
        .value("pli", Locking::pli)
        .value("wpli", Locking::wpli);
    m.def(
        "phase_locking",
        [](const ComplexArray& data, Index n_window, Index n_step, const Pairs& pairs, int n_jobs,
           const std::vector<Locking>& methods) {
            return run(data, n_jobs, [&](const ComplexBatch& z, const Execution& execution) {
                return phase_locking(z, {n_window, n_step}, methods, pairs, execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "pairs"_a, "n_jobs"_a, "methods"_a);
    m.def(
        "envelope_correlation",
        [](const ComplexArray& data, Index n_window, Index n_step, const Pairs& pairs, int n_jobs,
           bool orthogonalize, bool keep_sign) {
            return run(data, n_jobs, [&](const ComplexBatch& z, const Execution& execution) {
                return envelope_correlation(z, {n_window, n_step}, pairs,
                                            {orthogonalize, keep_sign}, execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "pairs"_a, "n_jobs"_a, "orthogonalize"_a,
        "keep_sign"_a);
}

void define_wsmi(py::module_& m) {
    m.attr("LONGEST_SYMBOL") = kLongestSymbol;
    m.def(
        "wsmi",
        [](const RealArray& data, Index n_window, Index n_step, const Pairs& pairs, int n_jobs,
           Index length, Index delay, bool weighted) {
            return run(data, n_jobs, [&](const Batch& x, const Execution& execution) {
                return wsmi(x, {n_window, n_step}, length, delay, weighted, pairs, execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "pairs"_a, "n_jobs"_a, "m"_a, "delay"_a, "weighted"_a);
}

void define_information(py::module_& m) {
    m.attr("MOST_INFORMATION_BINS") = kMostInformationBins;
    m.attr("MOST_TRANSFER_BINS") = kMostTransferBins;
    m.def(
        "mutual_information",
        [](const RealArray& data, Index n_window, Index n_step, const Pairs& pairs, int n_jobs,
           Index bins) {
            return run(data, n_jobs, [&](const Batch& x, const Execution& execution) {
                return mutual_information(x, {n_window, n_step}, bins, pairs, execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "pairs"_a, "n_jobs"_a, "bins"_a);
    m.def(
        "transfer_entropy",
        [](const RealArray& data, Index n_window, Index n_step, const Pairs& pairs, int n_jobs,
           Index bins, Index delay) {
            return run(data, n_jobs, [&](const Batch& x, const Execution& execution) {
                return transfer_entropy(x, {n_window, n_step}, bins, delay, pairs, execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "pairs"_a, "n_jobs"_a, "bins"_a, "delay"_a);
}

void define_coupling(py::module_& m) {
    m.attr("MOST_COUPLING_BINS") = kMostCouplingBins;
    m.def(
        "phase_amplitude_coupling",
        [](const ComplexArray& slow, const ComplexArray& fast, Index n_window, Index n_step,
           Index bins, const std::vector<Index>& shifts, int n_jobs) {
            const ComplexBatch amplitudes = as_batch(fast);
            return run(slow, n_jobs, [&](const ComplexBatch& phases, const Execution& execution) {
                Coupling c = phase_amplitude_coupling(phases, amplitudes, {n_window, n_step}, bins,
                                                      shifts, execution);
                return std::tuple(std::move(c.tort), std::move(c.vector), std::move(c.amplitude));
            });
        },
        "slow"_a, "fast"_a, "n_window"_a, "n_step"_a, "bins"_a, "shifts"_a, "n_jobs"_a);
}

void define_graph(py::module_& m) {
    m.def(
        "graph_measures",
        [](const RealArray& weights, double density, bool binary, Index shuffles,
           std::uint64_t seed, int n_jobs) {
            return run(weights, n_jobs, [&](const Batch& w, const Execution& execution) {
                GraphMeasures g = graph_measures(w, {density, binary, shuffles, seed}, execution);
                return std::vector<RowMatrix>{g.strength,    g.clustering,
                                              g.betweenness, g.local_efficiency,
                                              g.path_length, g.global_efficiency};
            });
        },
        "weights"_a, "density"_a, "binary"_a, "shuffles"_a, "seed"_a, "n_jobs"_a);
}

template <class Sums>
void add_epochs(Sums& self, const RealArray& epochs, int n_jobs) {
    run(epochs, n_jobs,
        [&](const Batch& x, const Execution& execution) { self.add(x, execution); });
}

void define_methods(py::module_& m) {
    py::enum_<Connectivity>(m, "Connectivity")
        .value("coh", Connectivity::coh)
        .value("imcoh", Connectivity::imcoh)
        .value("plv", Connectivity::plv)
        .value("ciplv", Connectivity::ciplv)
        .value("ppc", Connectivity::ppc)
        .value("pli", Connectivity::pli)
        .value("wpli", Connectivity::wpli)
        .value("wpli2_debiased", Connectivity::wpli2_debiased)
        .value("dpli", Connectivity::dpli)
        .value("pli2_unbiased", Connectivity::pli2_unbiased)
        .value("cohy_real", Connectivity::cohy_real)
        .value("psi", Connectivity::psi);
}

void define_morlet(py::module_& m) {
    py::class_<MorletConnectivity>(m, "MorletConnectivity")
        .def(py::init([](Index n_channels, Index n_times,
                         const std::vector<std::pair<double, double>>& wavelets, Index decim,
                         const Pairs& pairs, const std::vector<Connectivity>& methods) {
                 std::vector<Wavelet> all;
                 all.reserve(wavelets.size());
                 for (const auto& [frequency, cycles] : wavelets)
                     all.push_back({frequency, cycles});
                 return MorletConnectivity(n_channels, n_times, all, decim, pairs, methods);
             }),
             "n_channels"_a, "n_times"_a, "wavelets"_a, "decim"_a, "pairs"_a, "methods"_a)
        .def("add", &add_epochs<MorletConnectivity>, "epochs"_a, "n_jobs"_a)
        .def(
            "result",
            [](const MorletConnectivity& self, Connectivity method, const Ranges& bands,
               int n_jobs) { return self.result(method, as_bins(bands), interruptible(n_jobs)); },
            "method"_a, "bands"_a, "n_jobs"_a, ReleaseGil())
        .def("usable_epochs", &MorletConnectivity::usable_epochs);
}

void define_spectral(py::module_& m) {
    py::class_<SpectralConnectivity>(m, "SpectralConnectivity")
        .def(py::init([](Index n_channels, const RowMatrix& tapers, const Ranges& bands,
                         const std::vector<Connectivity>& methods,
                         std::optional<std::pair<Index, Index>> fit, Index n_lags) {
                 std::optional<GrangerModel> model;
                 if (fit) model = {{fit->first, fit->second}, n_lags};
                 return SpectralConnectivity(n_channels, tapers, as_bins(bands), methods, model);
             }),
             "n_channels"_a, "tapers"_a, "bands"_a, "methods"_a, "fit"_a = py::none(),
             "n_lags"_a = 0)
        .def("add", &add_epochs<SpectralConnectivity>, "epochs"_a, "n_jobs"_a)
        .def(
            "granger",
            [](const SpectralConnectivity& self, const Ranges& bands, bool time_reversed,
               int n_jobs) {
                return self.granger(as_bins(bands), time_reversed, interruptible(n_jobs));
            },
            "bands"_a, "time_reversed"_a, "n_jobs"_a, ReleaseGil())
        .def("shared_epochs", &SpectralConnectivity::shared_epochs)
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
    define_locking(m);
    define_wsmi(m);
    define_information(m);
    define_coupling(m);
    define_graph(m);
    define_methods(m);
    define_spectral(m);
    define_morlet(m);
});

}  // namespace
}  // namespace synchra::bindings
