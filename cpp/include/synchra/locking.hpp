// Phase locking and envelope correlation of analytic signals, over the samples of a window.
//
// With S = x conj(y) and U = S / |S|. Results are (n_items * n_pairs, n_windows), and NaN where a
// channel is not finite, has a sample of zero, or its real part is constant. Memory does not grow
// with the window.
#pragma once

#include "synchra/pairs.hpp"
#include "synchra/runtime.hpp"

namespace synchra {

enum class Locking {
    plv,    ///< |mean U|
    ciplv,  ///< |Im mean U| / sqrt(1 - (Re mean U)^2)
    pli,    ///< |mean sign Im S|
    wpli,   ///< |sum Im S| / sum |Im S|
};

/// One result for each of `methods`. A lag that rounding alone could have made counts as none.
std::vector<RowMatrix> phase_locking(const ComplexBatch& analytic, Windows windows,
                                     const std::vector<Locking>& methods, const Pairs& pairs,
                                     const Execution& execution = {});

struct EnvelopeOptions {
    /// Correlate |y| with |Im S| / |y| and |x| with |Im S| / |x|, and average the two.
    bool orthogonalize = true;
    /// Average those two as they are, and not their absolute values.
    bool keep_sign = false;
};

/// Pearson's correlation of the amplitudes. Also NaN if one is constant.
RowMatrix envelope_correlation(const ComplexBatch& analytic, Windows windows, const Pairs& pairs,
                               EnvelopeOptions options = {}, const Execution& execution = {});

}  // namespace synchra
