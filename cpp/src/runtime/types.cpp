#include "synchra/types.hpp"

#include "runtime/require.hpp"

namespace synchra {

Index Windows::count(Index n_times) const {
    detail::require(length >= 1, "n_window must be at least 1, got ", length);
    detail::require(step >= 1, "n_step must be at least 1, got ", step);
    detail::require(length <= n_times, "n_window must be at most the ", n_times,
                    " samples of the signal, got ", length);
    return (n_times - length) / step + 1;
}

}  // namespace synchra
