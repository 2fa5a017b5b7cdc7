// Sums and elementwise functions of arrays.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

struct SumKernels {
    double (*total)(const double* x, Size n);
    /// The sum of (x - centre)^2.
    double (*squares)(const double* x, Size n, double centre);
    double (*dot)(const double* a, const double* b, Size n);
    /// y += gain * x.
    void (*add_scaled)(const double* x, Size n, double gain, double* y);
    /// y += gain * (re^2 + im^2).
    void (*add_power)(const double* re, const double* im, Size n, double gain, double* y);
    /// -sum(p ln p) for p = weights / their sum, which is above 0.
    double (*entropy)(const double* weights, Size n);
    /// ln x of finite x, and -infinity for any under the least normal number. `out` may be `x`.
    void (*logarithms)(const double* x, Size n, double* out);
    /// e^(gain * x), for arguments up to 709. `out` may be `x`.
    void (*exponentials)(const double* x, Size n, double gain, double* out);
};
SYNCHRA_DECLARE_KERNELS(SumKernels, sums)

}  // namespace synchra
