// What the complexity measures share: each row of a batch is one series.
#pragma once

#include <cstdint>
#include <limits>

#include "runtime/kernels/scan.hpp"
#include "runtime/require.hpp"
#include "synchra/complexity.hpp"

namespace synchra::detail {

inline Index series_count(const Batch& x) { return x.n_items * x.n_channels; }

inline const double* series(const Batch& x, Index i) {
    return x.row(i / x.n_channels, i % x.n_channels);
}

/// Positions in a series are kept in 32 bits.
inline void require_length(const Batch& x, Index least) {
    constexpr Index kLongest = 1'000'000'000;
    require(x.n_times >= least, "x must have at least ", least, " samples, got ", x.n_times);
    require(x.n_times <= kLongest, "x must have at most ", kLongest, " samples, got ", x.n_times);
}

inline Remark remark_on(const Range& range) {
    if (!range.finite) return Remark::non_finite;
    return range.low == range.high ? Remark::flat : Remark::none;
}

/// A result that is NaN until it is filled in.
inline Complexity blank_result(const Batch& x, Index n_columns) {
    const Index n = series_count(x);
    return {RowMatrix::Constant(n, n_columns, std::numeric_limits<double>::quiet_NaN()),
            RowMatrixOf<Remark>::Constant(n, n_columns, Remark::none)};
}

}  // namespace synchra::detail
