#include "runtime/kernels/sums.hpp"

#include "runtime/kernels/exponential.hpp"
#include "runtime/kernels/walk.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

constexpr double kLeastNormal = 0x1p-1022;

double total(const double* x, Size n) {
    return sum_over(n, [&](auto at) SYNCHRA_BODY { return at.read(x); });
}

double squares(const double* x, Size n, double centre) {
    return sum_over(n, [&](auto at) SYNCHRA_BODY {
        const F64 deviation = at.read(x) - centre;
        return deviation * deviation;
    });
}

double dot(const double* a, const double* b, Size n) {
    return sum_over(n, [&](auto at) SYNCHRA_BODY { return at.read(a) * at.read(b); });
}

void add_scaled(const double* x, Size n, double gain, double* y) {
    walk<1>(n,
            [&](auto at) SYNCHRA_BODY { at.write(y, fma(at.read(x), splat(gain), at.read(y))); });
}

void add_power(const double* re, const double* im, Size n, double gain, double* y) {
    walk<1>(n, [&](auto at) SYNCHRA_BODY {
        const F64 a = at.read(re), b = at.read(im);
        at.write(y, fma(fma(a, a, b * b), splat(gain), at.read(y)));
    });
}

double entropy(const double* weights, Size n) {
    const double whole = total(weights, n);
    F64 terms = {};
    walk<1>(n, [&](auto at) SYNCHRA_BODY {
        const F64 p = at.read(weights) / whole;
        terms -= p * logarithm(max(p, splat(kLeastNormal)));
    });
    return sum(terms);
}

void logarithms(const double* x, Size n, double* out) {
    walk<1>(n, [&](auto at) SYNCHRA_BODY {
        const F64 v = at.read(x);
        at.write(out, v < kLeastNormal ? splat(-__builtin_inf()) : logarithm(v));
    });
}

void exponentials(const double* x, Size n, double gain, double* out) {
    walk<1>(n, [&](auto at) SYNCHRA_BODY { at.write(out, exponential(at.read(x) * gain)); });
}

}  // namespace

const SumKernels sums = {total,     squares, dot,        add_scaled,
                         add_power, entropy, logarithms, exponentials};

}  // namespace synchra::SYNCHRA_LEVEL
