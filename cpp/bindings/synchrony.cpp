#include "synchra/phase.hpp"

#include <tuple>

#include "bindings.hpp"
#include "synchra/coalitions.hpp"
#include "synchra/connectivity.hpp"
#include "synchra/pc_entropy.hpp"

namespace synchra::bindings {
namespace {

std::tuple<RowMatrix, RowMatrix, Index, Index> entropy_of_components(
    const py::array_t<double>& data, Index n_window, Index n_step, bool normalize, bool correlation,
    bool eigenvalues, std::vector<std::vector<Index>> regions, int n_jobs) {
    const Batch batch = as_batch(data);
    const py::gil_scoped_release release;
    PcEntropy result = pc_entropy(batch, {n_window, n_step},
                                  {normalize, correlation, eigenvalues, std::move(regions)},
                                  interruptible(n_jobs));
    return {std::move(result.entropy), std::move(result.eigenvalues), result.n_flat,
            result.n_non_finite};
}

void define_tass(py::module_& m) {
    m.attr("MOST_TASS_BINS") = kMostTassBins;
    m.def(
        "tass_index",
        [](const ComplexArray& data, Index n_window, Index n_step, Index bins, const Pairs& pairs,
           int n_jobs) {
            return run(data, n_jobs, [&](const ComplexBatch& z, const Execution& execution) {
                return tass_index(z, {n_window, n_step}, bins, pairs, execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "bins"_a, "pairs"_a, "n_jobs"_a);
}

void define_hyperbolic(py::module_& m) {
    py::enum_<HyperbolicDistance>(m, "HyperbolicDistance")
        .value("disc", HyperbolicDistance::disc)
        .value("vector", HyperbolicDistance::vector);
    m.def(
        "hyperbolic_distance",
        [](const ComplexArray& data, Index n_window, Index n_step, HyperbolicDistance distance,
           const Pairs& pairs, int n_jobs) {
            return run(data, n_jobs, [&](const ComplexBatch& z, const Execution& execution) {
                return hyperbolic_distance(z, {n_window, n_step}, distance, pairs, execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "distance"_a, "pairs"_a, "n_jobs"_a);
    m.def(
        "hyperbolic_entropy",
        [](const ComplexArray& data, Index n_window, Index n_step, HyperbolicDistance distance,
           int n_jobs) {
            return run(data, n_jobs, [&](const ComplexBatch& z, const Execution& execution) {
                return hyperbolic_entropy(z, {n_window, n_step}, distance, execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "distance"_a, "n_jobs"_a);
}

void define_global(py::module_& m) {
    m.def(
        "order_parameter",
        [](const ComplexArray& data, int n_jobs) { return run(data, n_jobs, order_parameter); },
        "data"_a, "n_jobs"_a);
    m.def(
        "metastability",
        [](const ComplexArray& data, Index n_window, Index n_step, int n_jobs) {
            return run(data, n_jobs, [&](const ComplexBatch& z, const Execution& execution) {
                return metastability(z, {n_window, n_step}, execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "n_jobs"_a);
    m.def(
        "global_field_synchronization",
        [](const RealArray& data, Index n_window, Index n_step, const Ranges& bands, int n_jobs) {
            return run(data, n_jobs, [&](const Batch& x, const Execution& execution) {
                return global_field_synchronization(x, {n_window, n_step}, as_bins(bands),
                                                    execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "bands"_a, "n_jobs"_a);
}

void define_diversity(py::module_& m) {
    py::enum_<Diversity>(m, "Diversity")
        .value("lempel_ziv", Diversity::lempel_ziv)
        .value("amplitude", Diversity::amplitude_coalitions)
        .value("synchrony", Diversity::synchrony_coalitions);
    m.def(
        "signal_diversity",
        [](const RealArray& data, Index n_window, Index n_step, Diversity measure, bool normalize,
           std::uint64_t seed, double tolerance, int n_jobs) {
            return run(data, n_jobs, [&](const Batch& x, const Execution& execution) {
                return signal_diversity(x, {n_window, n_step}, measure,
                                        {normalize, seed, tolerance}, execution);
            });
        },
        "data"_a, "n_window"_a, "n_step"_a, "measure"_a, "normalize"_a, "seed"_a, "tolerance"_a,
        "n_jobs"_a);
}

const Topic topic([](py::module_& m) {
    m.def("pc_entropy", &entropy_of_components, "data"_a, "n_window"_a, "n_step"_a, "normalize"_a,
          "correlation"_a, "eigenvalues"_a, "regions"_a, "n_jobs"_a);
    define_tass(m);
    define_hyperbolic(m);
    define_global(m);
    define_diversity(m);
});

}  // namespace
}  // namespace synchra::bindings
