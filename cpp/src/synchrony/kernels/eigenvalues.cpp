// Householder reduction, then the square-root-free QR iteration of Pal, Walker and Kahan with
// Wilkinson's shift. A small matrix is one long dependency chain, so lanes are what speed it up.
#include "synchrony/kernels/eigenvalues.hpp"

#include "runtime/kernels/simd.hpp"
#include "synchrony/kernels/moments.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

// All relative to a trace of 1, and all bounds on squares.
constexpr double kConverged = 1e-33;
constexpr double kNegligible = 1e-60;
constexpr double kVanished = 1e-200;
constexpr int kMostSweeps = 200;

/// p = A u, for the leading n x n part of A.
void multiply(const F64* a, const F64* u, Size n, F64* p) {
    for (Size i = 0; i < n; a += ++i) {
        const F64 ui = u[i];
        F64 even = a[i] * ui, odd = {};
        Size j = 0;
        for (; j + 1 < i; j += 2) {
            even = fma(a[j], u[j], even);
            odd = fma(a[j + 1], u[j + 1], odd);
            p[j] = fma(a[j], ui, p[j]);
            p[j + 1] = fma(a[j + 1], ui, p[j + 1]);
        }
        if (j < i) {
            even = fma(a[j], u[j], even);
            p[j] = fma(a[j], ui, p[j]);
        }
        p[i] = even + odd;
    }
}

void reduce_row(double* matrix, Size row, double* diagonal, double* squares, double* scratch) {
    auto* a = reinterpret_cast<F64*>(matrix);
    auto* p = reinterpret_cast<F64*>(scratch);
    F64* u = a + packed(row);
    store(diagonal + row * kLanes, u[row]);
    if (row == 0) return;
    F64 square = {};
    for (Size j = 0; j < row; ++j) square = fma(u[j], u[j], square);
    store(squares + (row - 1) * kLanes, square);
    if (row == 1) return;

    // The reflection is I - beta u u'; beta is 0 where the row is already reduced.
    const F64 norm = u[row - 1] < 0.0 ? -sqrt(square) : sqrt(square);
    const F64 beta = square > kNegligible ? 1.0 / fma(norm, u[row - 1], square) : F64{};
    u[row - 1] += norm;
    multiply(a, u, row, p);
    F64 overlap = {};
    for (Size j = 0; j < row; ++j) overlap = fma(p[j], u[j], overlap);
    overlap *= 0.5 * beta;
    for (Size j = 0; j < row; ++j) p[j] = beta * fma(overlap, u[j], -p[j]);
    for (Size i = 0; i < row; a += ++i) {
        const F64 ui = u[i], pi = p[i];
        for (Size j = 0; j <= i; ++j) a[j] = fma(ui, p[j], fma(pi, u[j], a[j]));
    }
}

double dot(const double* a, const double* b, Size n) {
    F64 even = {}, odd = {};
    Size j = 0;
    for (; j + 2 * kLanes <= n; j += 2 * kLanes) {
        even = fma(load(a + j), load(b + j), even);
        odd = fma(load(a + j + kLanes), load(b + j + kLanes), odd);
    }
    for (; j < n; j += kLanes) {
        const Size rest = min(kLanes, n - j);
        even = fma(load_first(a + j, rest), load_first(b + j, rest), even);
    }
    return sum(even + odd);
}

/// Adds a row of a lower triangle, and the column that mirrors it, to p = A u.
SYNCHRA_INLINE void multiply_line(const double* line, Size i, const double* u, double* p) {
    constexpr Size N = 2;
    const F64 ui = splat(u[i]);
    F64 total[N] = {};
    Size j = 0;
    for (; j + N * kLanes <= i; j += N * kLanes) {
        SYNCHRA_EACH(k) {
            const F64 entries = load_once(line + j + k * kLanes);
            total[k] = fma(entries, load(u + j + k * kLanes), total[k]);
            store(p + j + k * kLanes, fma(entries, ui, load(p + j + k * kLanes)));
        }
    }
    double rest = line[i] * u[i];
    for (; j < i; ++j) {
        rest += line[j] * u[j];
        p[j] += line[j] * u[i];
    }
    p[i] = sum(total[0] + total[1]) + rest;
}

void reduce_row_alone(double* a, Size row, double* diagonal, double* squares, double* p) {
    double* u = a + packed(row);
    diagonal[row * kLanes] = u[row];
    if (row == 0) return;
    const double square = squares[(row - 1) * kLanes] = dot(u, u, row);
    if (row == 1 || square <= kNegligible) return;

    const double norm = __builtin_copysign(__builtin_sqrt(square), u[row - 1]);
    const double beta = 1.0 / (norm * u[row - 1] + square);
    u[row - 1] += norm;
    for (Size i = 0; i < row; ++i) multiply_line(a + packed(i), i, u, p);
    const double overlap = 0.5 * beta * dot(p, u, row);
    for (Size j = 0; j < row; ++j) p[j] = beta * (overlap * u[j] - p[j]);
    for (Size i = 0; i < row; ++i) {
        double* __restrict line = a + packed(i);
        const double ui = u[i], pi = p[i];
        Size j = 0;
        for (; j + kLanes <= i + 1; j += kLanes) {
            store(line + j,
                  fma(splat(ui), load(p + j), fma(splat(pi), load(u + j), load(line + j))));
        }
        for (; j <= i; ++j) line[j] += ui * p[j] + pi * u[j];
    }
}

/// The eigenvalue of the trailing 2 x 2 block that is nearer to its last entry.
F64 wilkinson_shift(F64 above, F64 last, F64 square) {
    const F64 half = 0.5 * (above - last);
    const F64 root = sqrt(fma(half, half, square));
    return last - square / (half < 0.0 ? half - root : half + root);
}

/// One shifted QR step on entries 0..m of the lanes that are `active`.
void sweep(F64* d, F64* e, Size m, I64 active) {
    const F64 floor = splat(kNegligible);
    const F64 shift = wilkinson_shift(d[m - 1], d[m], max(e[m - 1], floor));
    F64 cosine = splat(1.0), sine = {}, gamma = d[0] - shift, p = gamma * gamma;
    for (Size i = 0; i < m; ++i) {
        const F64 square = max(e[i], floor), r = p + square;
        if (i > 0) e[i - 1] = active ? sine * r : e[i - 1];
        const F64 limit = cosine * square, previous = gamma;
        const F64 inverse = 1.0 / r, secant = r / max(p, splat(kVanished));
        cosine = p * inverse;
        sine = square * inverse;
        gamma = fma(cosine, d[i + 1] - shift, -sine * previous);
        d[i] = active ? previous + (d[i + 1] - gamma) : d[i];
        p = p > kVanished ? gamma * gamma * secant : limit;
    }
    e[m - 1] = active ? sine * p : e[m - 1];
    d[m] = active ? shift + gamma : d[m];
}

void diagonalize(double* diagonal, double* squares, Size n) {
    auto* d = reinterpret_cast<F64*>(diagonal);
    auto* e = reinterpret_cast<F64*>(squares);
    for (Size m = n - 1; m > 0; --m) {
        for (int sweeps = 0; sweeps < kMostSweeps && bits(e[m - 1] > kConverged) != 0; ++sweeps) {
            sweep(d, e, m, I64(e[m - 1] > kConverged));
        }
        d[m] = e[m - 1] > kConverged ? splat(__builtin_nan("")) : d[m];
    }
}

}  // namespace

const EigenvalueKernels eigenvalues = {kLanes, reduce_row, reduce_row_alone, diagonalize};

}  // namespace synchra::SYNCHRA_LEVEL
