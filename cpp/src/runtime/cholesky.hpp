// Small symmetric positive definite systems, row-major and in place.
#pragma once

#include <cmath>

#include "runtime/kernels/dispatch.hpp"

namespace synchra::detail {

/// Replaces the upper triangle of `a` by R, where a = R' R. False if a pivot is not positive.
inline bool cholesky(double* a, Size n) {
    for (Size i = 0; i < n; ++i) {
        double* row = a + i * n;
        if (!(row[i] > 0)) return false;
        const double scale = 1 / std::sqrt(row[i]);
        Size end = n;
        while (row[end - 1] == 0) --end;  // A banded matrix stays banded.
        for (Size j = i; j < end; ++j) row[j] *= scale;
        for (Size k = i + 1; k < end; ++k) {
            const double factor = row[k];
            for (Size j = k; j < end; ++j) a[k * n + j] -= factor * row[j];
        }
    }
    return true;
}

/// Replaces `b` by the solution of R' R x = b.
inline void solve_factored(const double* r, Size n, double* b) {
    for (Size i = 0; i < n; ++i) {
        const double value = b[i] /= r[i * n + i];
        for (Size j = i + 1; j < n; ++j) b[j] -= value * r[i * n + j];
    }
    for (Size i = n - 1; i >= 0; --i) {
        const double value = b[i] /= r[i * n + i];
        for (Size j = 0; j < i; ++j) b[j] -= value * r[j * n + i];
    }
}

}  // namespace synchra::detail
