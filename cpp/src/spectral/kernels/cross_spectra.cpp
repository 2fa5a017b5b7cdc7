#include "spectral/kernels/cross_spectra.hpp"

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

void finish(double* spectrum, SpectrumShape shape, double noise) {
    for (Size k = 0; k < shape.width; k += kLanes) {
        F64 power = {};
        for (Size row = 0; row < 2 * shape.n_tapers; ++row) {
            const F64 part = load(spectrum + (kFirstCoefficientRow + row) * shape.width + k);
            power = fma(part, part, power);
        }
        const F64 magnitude = sqrt(power);
        store(spectrum + kMagnitudeRow * shape.width + k, magnitude);
        store(spectrum + kErrorRow * shape.width + k, magnitude * kRelativeError + noise);
    }
}

struct Cross {
    F64 re, im, absolute_im, x_magnitude, y_magnitude;
};

/// For the vector of bins at `x` and `y`.
SYNCHRA_INLINE Cross cross(const double* x, const double* y, SpectrumShape shape) {
    const Size width = shape.width;
    Cross s{{}, {}, {}, load_once(x + kMagnitudeRow * width), load_once(y + kMagnitudeRow * width)};
    const F64 error = fma(load(x + kErrorRow * width), s.y_magnitude,
                          load(y + kErrorRow * width) * s.x_magnitude);
    const auto part = [width](const double* z, Size row) {
        return load_once(z + (kFirstCoefficientRow + row) * width);
    };
    F64 a = part(x, 0), b = part(x, 1), c = part(y, 0), d = part(y, 1);
    s.re = fma(a, c, b * d);
    s.im = fma(b, c, -(a * d));
    for (Size row = 2; row < 2 * shape.n_tapers; row += 2) {
        a = part(x, row), b = part(x, row + 1), c = part(y, row), d = part(y, row + 1);
        s.re = fma(a, c, fma(b, d, s.re));
        s.im = fma(b, c, fma(-a, d, s.im));
    }
    const F64 size = abs(s.im);
    const auto lags = I64(size > error);
    s.im = F64(I64(s.im) & lags);
    s.absolute_im = F64(I64(size) & lags);
    return s;
}

/// 1 / v, and zero for zero.
SYNCHRA_INLINE F64 reciprocal(F64 v) { return v > F64{} ? 1.0 / v : F64{}; }

BandSums band_sums(const double* x, const double* y, Size width, Size first, Size stop,
                   bool with_units) {
    F64 imag = {}, absolute = {}, square = {}, unit = {}, absolute_unit = {};
    for (Size k = first; k < stop; k += kLanes) {
        const Cross s = cross(x + k, y + k, {width, 1});
        imag += s.im;
        absolute += s.absolute_im;
        square = fma(s.im, s.im, square);
        if (!with_units) continue;
        const F64 sine = s.im * reciprocal(s.x_magnitude * s.y_magnitude);
        unit += sine;
        absolute_unit += abs(sine);
    }
    if (!with_units) return {sum(imag), sum(absolute), sum(square), 0, 0};
    return {sum(imag), sum(absolute), sum(square), sum(unit), sum(absolute_unit)};
}

/// The sums of one vector of bins, which stay in registers while the epochs pass.
template <unsigned Groups, bool OneTaper>
struct EpochSums {
    static constexpr Size kPhase = (Groups & kCoherenceSums) != 0 ? kCoherenceRows : 0;
    static constexpr Size kLag = kPhase + ((Groups & kPhaseSums) != 0 ? kPhaseRows : 0);
    static constexpr Size kSign = kLag + ((Groups & kLagSums) != 0 ? kLagRows : 0);
    static constexpr Size kRows = kSign + ((Groups & kSignSums) != 0 ? 1 : 0);
    F64 total[kRows];

    SYNCHRA_INLINE void read(const double* sums, Size width) {
        SYNCHRA_UNROLL for (Size r = 0; r < kRows; ++r) total[r] = load(sums + r * width);
    }
    SYNCHRA_INLINE void write(double* sums, Size width) const {
        SYNCHRA_UNROLL for (Size r = 0; r < kRows; ++r) {
            store(sums + r * width, total[kPhase > 0 && kSign > kLag && r == kLag ? 1 : r]);
        }
    }

    SYNCHRA_INLINE void add(const Cross& s) {
        if constexpr (kPhase > 0) {
            total[0] += s.re;
            total[1] += s.im;
            total[2] = fma(s.x_magnitude, s.x_magnitude, total[2]);
            total[3] = fma(s.y_magnitude, s.y_magnitude, total[3]);
        }
        if constexpr (kLag > kPhase) {
            const F64 inverse = reciprocal(OneTaper ? s.x_magnitude * s.y_magnitude
                                                    : sqrt(fma(s.re, s.re, s.im * s.im)));
            total[kPhase] = fma(s.re, inverse, total[kPhase]);
            total[kPhase + 1] = fma(s.im, inverse, total[kPhase + 1]);
        }
        if constexpr (kSign > kLag) {
            // Coherence has this sum too, and is quicker to copy than to repeat.
            if constexpr (kPhase == 0) total[kLag] += s.im;
            total[kLag + 1] += s.absolute_im;
            total[kLag + 2] = fma(s.im, s.im, total[kLag + 2]);
        }
        if constexpr (kRows > kSign) {
            const F64 sign = F64((I64(s.im) & INT64_MIN) | I64(splat(1.0)));
            total[kSign] += s.im != F64{} ? sign : F64{};
        }
    }
};

template <unsigned Groups, bool OneTaper>
void add_groups(const double* const* x, const double* const* y, Size n_epochs, SpectrumShape shape,
                Size first, Size stop, double* sums, Size stride) {
    if (OneTaper) shape.n_tapers = 1;
    for (Size k = first; k < stop; k += kLanes, sums += kLanes) {
        EpochSums<Groups, OneTaper> column;
        column.read(sums, stride);
        for (Size e = 0; e < n_epochs; ++e) column.add(cross(x[e] + k, y[e] + k, shape));
        column.write(sums, stride);
    }
}

constexpr unsigned kAllSums = kCoherenceSums | kPhaseSums | kLagSums | kSignSums;

template <unsigned Groups = kAllSums>
void add_epochs(const double* const* x, const double* const* y, Size n_epochs, SpectrumShape shape,
                Size first, Size stop, unsigned groups, double* sums, Size stride) {
    if (groups == Groups) {
        const auto add = shape.n_tapers == 1 ? add_groups<Groups, true> : add_groups<Groups, false>;
        add(x, y, n_epochs, shape, first, stop, sums, stride);
    } else if constexpr (Groups > 1) {
        add_epochs<Groups - 1>(x, y, n_epochs, shape, first, stop, groups, sums, stride);
    }
}

template <unsigned Groups = kAllSums>
void add_pairs(const double* spectra, EpochsOfPairs pairs, unsigned groups, double* sums) {
    if constexpr (Groups > 1) {
        if (groups != Groups) return add_pairs<Groups - 1>(spectra, pairs, groups, sums);
    }
    constexpr Size kSumsAhead = 256;
    const std::uint32_t* at = pairs.offsets;
    const Size step = pairs.size / max(pairs.n_pairs, Size{1}) + 1;
    for (Size p = 0, fetched = 0; p < pairs.n_pairs;
         ++p, sums += EpochSums<Groups, true>::kRows * kLanes) {
        EpochSums<Groups, true> column;
        SYNCHRA_UNROLL for (Size i = 0; i < column.kRows * kLanes; i += 8)
            __builtin_prefetch(sums + kSumsAhead + i, 1);
        for (const Size stop = (p + 1) * step; fetched < min(stop, pairs.size); fetched += 8) {
            __builtin_prefetch(spectra + pairs.size + fetched, 0, 2);
        }
        column.read(sums, kLanes);
        for (; at < pairs.offsets + 2 * Size{pairs.ends[p]}; at += 2) {
            column.add(cross(spectra + at[0], spectra + at[1], {kLanes, 1}));
        }
        column.write(sums, kLanes);
    }
}

}  // namespace

const CrossSpectraKernels cross_spectra = {finish, band_sums, add_epochs<>, add_pairs<>};

}  // namespace synchra::SYNCHRA_LEVEL
