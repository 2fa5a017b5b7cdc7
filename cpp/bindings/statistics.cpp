#include "synchra/statistics.hpp"

#include <tuple>

#include "bindings.hpp"

namespace synchra::bindings {
namespace {

void define_permutation_test(py::module_& m) {
    py::enum_<Pooling>(m, "Pooling")
        .value("maximum", Pooling::maximum)
        .value("mass", Pooling::mass)
        .value("extent", Pooling::extent);
    py::class_<ModelPart>(m, "ModelPart")
        .def(py::init<std::vector<Index>, std::vector<Index>, RowMatrix, RowMatrix, Index, double,
                      double, bool, double, bool>(),
             "features"_a, "rows"_a, "residuals"_a, "basis"_a, "n_effect"_a, "df_effect"_a,
             "df_error"_a, "welch"_a, "threshold"_a, "signless"_a);
    m.def(
        "permutation_test",
        [](const std::vector<ModelPart>& parts, Index n_features, RowMatrixOf<std::int32_t> orders,
           RowMatrixOf<std::int8_t> signs, Pooling pooling, Pairs edges, Pairs hubs, int n_jobs) {
            PermutationTest test =
                permutation_test(parts, n_features, {std::move(orders), std::move(signs)}, pooling,
                                 {std::move(edges), std::move(hubs)}, interruptible(n_jobs));
            return std::tuple(std::move(test.statistic), std::move(test.cluster),
                              std::move(test.size), std::move(test.largest));
        },
        "parts"_a, "n_features"_a, "orders"_a, "signs"_a, "pooling"_a, "edges"_a, "hubs"_a,
        "n_jobs"_a, ReleaseGil());
}

const Topic topic(define_permutation_test);

}  // namespace
}  // namespace synchra::bindings
