#include "synchra/flat.hpp"

#include <cmath>

#include "runtime/kernels/scan.hpp"
#include "runtime/require.hpp"

namespace synchra {
namespace {

/// A run of `least` samples holds a pair of neighbours at one of every least - 1 positions, so
/// only those are looked at.
void find_flat(const double* x, Index row, Index begin, Index end, Index least,
               std::vector<LostSpan>& spans) {
    for (Index t = begin; t + 1 < end; t += least - 1) {
        if (x[t] != x[t + 1]) continue;
        Index start = t, stop = t + 2;
        while (start > begin && x[start - 1] == x[t]) --start;
        while (stop < end && x[stop] == x[t]) ++stop;
        if (stop - start >= least) spans.push_back({row, start, stop, true});
        t = stop - 1;
    }
}

}  // namespace

std::vector<LostSpan> lost_spans(const Signals& x, Index least) {
    detail::require(least == 0 || least >= 2, "a flat run needs at least 2 samples, got ", least);
    std::vector<LostSpan> spans;
    for (Index row = 0; row < x.rows(); ++row) {
        const double* samples = x.row(row).data();
        for (Index t = 0; t < x.cols();) {
            const Index end = t + SYNCHRA_KERNELS(scan).first_non_finite(samples + t, x.cols() - t);
            if (least > 0) find_flat(samples, row, t, end, least, spans);
            for (t = end; t < x.cols() && !std::isfinite(samples[t]);) ++t;
            if (t > end) spans.push_back({row, end, t, false});
        }
    }
    return spans;
}

}  // namespace synchra
