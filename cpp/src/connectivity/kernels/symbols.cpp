#include "connectivity/kernels/symbols.hpp"

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

/// Halves keep the differences finite. Only the order of the buckets has to be exact.
void buckets(const double* __restrict x, Size n, double low, double high, Size n_buckets,
             std::int32_t* __restrict out) {
    const double origin = low / 2, gain = min((n_buckets - 0.5) / (high / 2 - origin), 1e300);
    for (Size t = 0; t < n; ++t) out[t] = static_cast<std::int32_t>((x[t] / 2 - origin) * gain);
}

template <Size kLength>
void patterns_of(const double* __restrict x, Size n, Size delay, std::uint8_t* __restrict out) {
    for (Size t = 0; t < n; ++t) {
        std::int64_t code = 0;
        SYNCHRA_UNROLL for (Size i = 0; i + 1 < kLength; ++i) {
            code *= kLength - i;
            SYNCHRA_UNROLL for (Size j = i + 1; j < kLength; ++j) {
                code += x[t + j * delay] < x[t + i * delay] ? 1 : 0;
            }
        }
        out[t] = static_cast<std::uint8_t>(code);
    }
}

void patterns(const double* x, Size n, Size m, Size delay, std::uint8_t* out) {
    if (m == 2) patterns_of<2>(x, n, delay, out);
    if (m == 3) patterns_of<3>(x, n, delay, out);
    if (m == 4) patterns_of<4>(x, n, delay, out);
    if (m == 5) patterns_of<5>(x, n, delay, out);
}

/// A few rows at a time, so that they stay in the nearest cache while each channel is marked.
void mark(const std::uint8_t* __restrict symbols, Size stride, Size n_channels, Size n_symbols,
          Size n, Size width, std::uint8_t* __restrict marks) {
    constexpr Size kRows = 64;
    for (Size first = 0; first < n; first += kRows) {
        const Size n_rows = min(kRows, n - first);
        __builtin_memset(marks + first * width, 0, n_rows * width);
        for (Size c = 0; c < n_channels; ++c) {
            const std::uint8_t* own = symbols + c * stride + first;
            std::uint8_t* row = marks + first * width + c * n_symbols;
#pragma GCC unroll 8
            for (Size t = 0; t < n_rows; ++t, row += width) row[own[t]] = 1;
        }
    }
}

/// One line of the rows at n <= 255 times, whose sum fits in bytes.
SYNCHRA_INLINE void sum_lines(const std::uint8_t* marks, Size width, const std::uint32_t* times,
                              Size n, std::uint8_t* out) {
    constexpr Size N = kMarkLine / kVectorBytes;
    U8 total[N] = {};
#pragma GCC unroll 2
    for (Size i = 0; i < n; ++i) {
        const std::uint8_t* row = marks + times[i] * width;
        SYNCHRA_EACH(k) total[k] += load<U8>(row + k * kVectorBytes);
    }
    SYNCHRA_EACH(k) store(out + k * kVectorBytes, total[k]);
}

void count(const std::uint8_t* marks, Size width, const std::uint32_t* times,
           const std::uint32_t* ends, Size n_groups, std::uint32_t* __restrict counts) {
    constexpr Size kMost = 255;
    alignas(64) std::uint8_t part[kMarkLine];
    for (Size g = 0, start = 0; g < n_groups; start = ends[g++]) {
        for (Size line = 0; line < width; line += kMarkLine, counts += kMarkLine) {
            sum_lines(marks + line, width, times + start, min(kMost, ends[g] - start), part);
            for (Size j = 0; j < kMarkLine; ++j) counts[j] = part[j];
            for (Size first = start + kMost; first < ends[g]; first += kMost) {
                sum_lines(marks + line, width, times + first, min(kMost, ends[g] - first), part);
                for (Size j = 0; j < kMarkLine; ++j) counts[j] += part[j];
            }
        }
    }
}

}  // namespace

const SymbolKernels symbols = {buckets, patterns, mark, count};

}  // namespace synchra::SYNCHRA_LEVEL
