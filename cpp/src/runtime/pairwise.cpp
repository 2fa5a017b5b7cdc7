#include "runtime/pairwise.hpp"

#include <array>
#include <utility>

namespace synchra::detail {
namespace {

/// With the length known, a block is summed without a loop, which is most of the time of a short
/// one.
template <Size kLength>
void unrolled_means(const double* x, Size n_blocks, double* means) {
    for (Size i = 0; i < n_blocks; ++i) {
        means[i] = short_sum(x + i * kLength, kLength, [](double v) { return v; }) / kLength;
    }
}

template <std::size_t... kShorter>
constexpr auto unrolled_by_length(std::index_sequence<kShorter...> /*lengths*/) {
    return std::array{&unrolled_means<kShorter + 1>...};
}

}  // namespace

void block_means(const double* x, Size n_blocks, Size length, double scale, double* means) {
    static constexpr auto kUnrolled = unrolled_by_length(std::make_index_sequence<24>());
    if (scale == 1.0 && length <= Size{kUnrolled.size()}) {
        return kUnrolled[length - 1](x, n_blocks, means);
    }
    for (Size i = 0; i < n_blocks; ++i) {
        means[i] = scaled_mean(x + i * length, length, scale) / scale;
    }
}

}  // namespace synchra::detail
