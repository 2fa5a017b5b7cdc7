// Comparisons of doubles that are combined and counted, in mask registers where there are any.
#pragma once

#include "runtime/kernels/simd.hpp"

namespace synchra::SYNCHRA_LEVEL {

#if defined(SYNCHRA_LEVEL_AVX512)
using Flags = __mmask8;
SYNCHRA_INLINE Flags at_most(F64 a, F64 b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
SYNCHRA_INLINE Flags both(Flags a, Flags b) { return _kand_mask8(a, b); }
SYNCHRA_INLINE U64 tally(U64 total, Flags flags) {
    return U64(_mm512_mask_sub_epi64(__m512i(total), flags, __m512i(total), _mm512_set1_epi64(-1)));
}
#else
using Flags = U64;
SYNCHRA_INLINE Flags at_most(F64 a, F64 b) { return U64(a <= b); }
SYNCHRA_INLINE Flags both(Flags a, Flags b) { return a & b; }
SYNCHRA_INLINE U64 tally(U64 total, Flags flags) { return total - flags; }
#endif

}  // namespace synchra::SYNCHRA_LEVEL
