#include <tuple>

#include "series.hpp"
#include "synchra/dynamics.hpp"
#include "synchra/entropy.hpp"
#include "synchra/scaling.hpp"
#include "synchra/waveform.hpp"

namespace synchra::bindings {
namespace {

using Lengths = const std::vector<Index>&;
using Matching = const SampleEntropyOptions&;
using Call = const Execution&;

void define_options(py::module_& m) {
    py::enum_<Remark>(m, "Remark")
        .value("none", Remark::none)
        .value("non_finite", Remark::non_finite)
        .value("flat", Remark::flat)
        .value("no_match", Remark::no_match)
        .value("no_longer_match", Remark::no_longer_match)
        .value("one_symbol", Remark::one_symbol)
        .value("offset", Remark::offset)
        .value("undefined", Remark::undefined)
        .value("few_neighbours", Remark::few_neighbours)
        .value("no_peak", Remark::no_peak)
        .value("no_power", Remark::no_power)
        .value("no_fit", Remark::no_fit);
    py::enum_<Metric>(m, "Metric")
        .value("chebyshev", Metric::chebyshev)
        .value("euclidean", Metric::euclidean)
        .value("manhattan", Metric::manhattan);
    py::enum_<Trait>(m, "Trait")
        .value("activity", Trait::activity)
        .value("mobility", Trait::mobility)
        .value("complexity", Trait::complexity)
        .value("line_length", Trait::line_length)
        .value("katz_dimension", Trait::katz_dimension)
        .value("petrosian_dimension", Trait::petrosian_dimension)
        .value("zero_crossings", Trait::zero_crossings)
        .value("mean_crossings", Trait::mean_crossings);
    py::enum_<MatchAlgorithm>(m, "MatchAlgorithm")
        .value("auto", MatchAlgorithm::automatic)
        .value("direct", MatchAlgorithm::direct)
        .value("bitset", MatchAlgorithm::bitset)
        .value("grid", MatchAlgorithm::grid)
        .value("kdtree", MatchAlgorithm::kdtree);
    py::enum_<MultiscaleMethod>(m, "MultiscaleMethod")
        .value("coarse", MultiscaleMethod::coarse)
        .value("composite", MultiscaleMethod::composite)
        .value("refined_composite", MultiscaleMethod::refined_composite);
    py::enum_<Threshold>(m, "Threshold")
        .value("median", Threshold::median)
        .value("mean", Threshold::mean)
        .value("level", Threshold::level)
        .value("binary", Threshold::binary);
    py::class_<SampleEntropyOptions>(m, "SampleEntropyOptions")
        .def(py::init<Index, double, std::optional<double>, Index, int, bool, MatchAlgorithm>(),
             "m"_a, "r"_a, "tolerance"_a, "delay"_a, "ddof"_a, "strict"_a, "algorithm"_a)
        .def_readonly("m", &SampleEntropyOptions::m)
        .def_readonly("delay", &SampleEntropyOptions::delay);
}

auto counts(const RealArray& x, Matching options, int n_jobs) {
    return run(x, n_jobs, [&](const Batch& batch, Call execution) {
        SampleEntropyCounts result = sample_entropy_counts(batch, options, execution);
        return std::tuple(std::move(result.a), std::move(result.b), codes(result.remarks));
    });
}

void define_matching(py::module_& m) {
    m.def("sample_entropy_counts", &counts, "x"_a, "options"_a, "n_jobs"_a);
    def_measure<Matching>(m, "sample_entropy", &sample_entropy, "options"_a);
    def_measure<const Graining&, Matching>(
        m, "multiscale_entropy",
        [](const Batch& x, const Graining& g, Matching o, Call execution) {
            return multiscale_entropy(x, g.scales, {o, g.method, g.per_scale}, execution);
        },
        "graining"_a, "options"_a);
    def_measure<Matching, Metric, bool>(
        m, "approximate_entropy",
        [](const Batch& x, Matching o, Metric metric, bool both, Call execution) {
            return approximate_entropy(x, {o, metric, both}, execution);
        },
        "options"_a, "metric"_a, "with_sample_entropy"_a);
}

void define_entropies(py::module_& m) {
    using Grains = const Graining&;
    def_measure<Grains, Index, double, std::optional<double>, Index, int, double>(
        m, "fuzzy_entropy",
        [](const Batch& x, Grains g, Index length, double r, std::optional<double> tolerance,
           Index delay, int ddof, double exponent, Call execution) {
            return multiscale_fuzzy_entropy(x, g, {length, r, tolerance, delay, ddof, exponent},
                                            execution);
        },
        "graining"_a, "m"_a, "r"_a, "tolerance"_a, "delay"_a, "ddof"_a, "exponent"_a);
    def_measure<Grains, Index, Index, bool, bool>(
        m, "permutation_entropy",
        [](const Batch& x, Grains g, Index length, Index delay, bool weighted, bool normalize,
           Call execution) {
            return multiscale_permutation_entropy(x, g, {length, delay, weighted, normalize},
                                                  execution);
        },
        "graining"_a, "m"_a, "delay"_a, "weighted"_a, "normalize"_a);
    def_measure<Grains, Index, Index, Index, bool>(
        m, "dispersion_entropy",
        [](const Batch& x, Grains g, Index length, Index delay, Index n_classes, bool normalize,
           Call execution) {
            return multiscale_dispersion_entropy(x, g, {length, n_classes, delay, normalize},
                                                 execution);
        },
        "graining"_a, "m"_a, "delay"_a, "n_classes"_a, "normalize"_a);
    def_measure<Index, Index, bool, bool>(
        m, "svd_entropy",
        [](const Batch& x, Index length, Index delay, bool normalize, bool demean, Call execution) {
            return svd_entropy(x, {length, delay, normalize, demean}, execution);
        },
        "m"_a, "delay"_a, "normalize"_a, "demean"_a);
}

void define_phrases(py::module_& m) {
    def_measure<Threshold, double, bool>(
        m, "lempel_ziv",
        [](const Batch& x, Threshold threshold, double level, bool normalize, Call execution) {
            return lempel_ziv(x, {threshold, level, normalize}, execution);
        },
        "threshold"_a, "level"_a, "normalize"_a);
    m.def(
        "lempel_ziv_phrases",
        [](const std::vector<std::uint32_t>& symbols) {
            return lempel_ziv_phrases(symbols, interruptible(1));
        },
        "symbols"_a, ReleaseGil());
}

void define_shapes(py::module_& m) {
    def_measure<const std::vector<Trait>&>(m, "waveform", &waveform, "traits"_a);
    def_measure<Index>(m, "higuchi_dimension", &higuchi_dimension, "kmax"_a);
    def_measure<Lengths, bool>(
        m, "detrended_fluctuation",
        [](const Batch& x, Lengths boxes, bool overlap, Call execution) {
            return detrended_fluctuation(x, {boxes, overlap}, execution);
        },
        "boxes"_a, "overlap"_a);
    def_measure<Lengths, bool>(
        m, "hurst_exponent",
        [](const Batch& x, Lengths boxes, bool corrected, Call execution) {
            return hurst_exponent(x, {boxes, corrected}, execution);
        },
        "boxes"_a, "corrected"_a);
}

void define_dynamics(py::module_& m) {
    using Space = const PhaseSpace&;
    py::class_<PhaseSpace>(m, "PhaseSpace")
        .def(py::init<Index, Index, std::optional<Index>>(), "m"_a, "delay"_a, "theiler"_a);
    def_measure<Space, double, double, Index>(
        m, "correlation_dimension",
        [](const Batch& x, Space space, double least, double greatest, Index n, Call execution) {
            return correlation_dimension(x, {space, least, greatest, n}, execution);
        },
        "space"_a, "least_radius"_a, "greatest_radius"_a, "n_radii"_a);
    def_measure<Space, Index>(
        m, "lyapunov_exponent",
        [](const Batch& x, Space space, Index n_steps, Call execution) {
            return lyapunov_exponent(x, {space, n_steps}, execution);
        },
        "space"_a, "n_steps"_a);
}

const Topic topic([](py::module_& m) {
    define_options(m);
    py::class_<Graining>(m, "Graining")
        .def(py::init<std::vector<Index>, MultiscaleMethod, bool>(), "scales"_a, "method"_a,
             "per_scale"_a);
    define_matching(m);
    define_entropies(m);
    define_phrases(m);
    define_shapes(m);
    define_dynamics(m);
});

}  // namespace
}  // namespace synchra::bindings
