// What the bindings of the measures of single series share.
#pragma once

#include <optional>

#include "bindings.hpp"
#include "synchra/complexity.hpp"

namespace synchra::bindings {

using Codes = RowMatrixOf<std::uint8_t>;
/// The values, and the remarks unless all are `none`.
using Measured = std::pair<RowMatrix, std::optional<Codes>>;

inline Codes codes(const RowMatrixOf<Remark>& remarks) {
    return remarks.unaryExpr([](Remark remark) { return static_cast<std::uint8_t>(remark); });
}

inline Measured unpack(Complexity result) {
    const Remark* first = result.remarks.data();
    const bool plain =
        std::count(first, first + result.remarks.size(), Remark::none) == result.remarks.size();
    return {std::move(result.values), plain ? std::nullopt : std::optional(codes(result.remarks))};
}

/// Binds measure(batch, options..., execution) as name(x, options..., n_jobs).
template <class... Options, class Measure, class... Names>
void def_measure(py::module_& m, const char* name, Measure measure, const Names&... names) {
    const auto call = [measure](const RealArray& x, Options... options, int n_jobs) {
        return run(x, n_jobs, [&](const Batch& batch, const Execution& execution) {
            return unpack(measure(batch, options..., execution));
        });
    };
    m.def(name, call, "x"_a, names..., "n_jobs"_a);
}

}  // namespace synchra::bindings
