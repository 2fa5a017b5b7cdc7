#include "runtime/pairs.hpp"

#include "runtime/require.hpp"

namespace synchra {

Pairs all_pairs(Index n_channels) {
    detail::require(n_channels >= 0, "n_channels must be at least 0, got ", n_channels);
    Pairs pairs(n_channels * (n_channels - 1) / 2, 2);
    Index row = 0;
    for (Index i = 0; i < n_channels; ++i) {
        for (Index j = i + 1; j < n_channels; ++j) pairs.row(row++) << i, j;
    }
    return pairs;
}

namespace detail {

PairedChannels::PairedChannels(const Pairs& all, Index n_channels) : pairs(all) {
    std::vector<Index> position(n_channels, -1);
    for (Index k = 0; k < pairs.size(); ++k) {
        Index& channel = pairs.data()[k];
        require(0 <= channel && channel < n_channels, "pairs must hold channels from 0 to ",
                n_channels - 1, ", got ", channel);
        if (position[channel] < 0) {
            position[channel] = size();
            channels.push_back(channel);
        }
        channel = position[channel];
    }
}

std::vector<Spoke> as_spokes(const PairedChannels& used, Index run) {
    // What a channel leaves over goes to later ones, so it takes its pairs with earlier ones first.
    std::vector<std::vector<Spoke>> waiting(used.size());
    for (Index p = 0; p < used.pairs.rows(); ++p) {
        const Index hub = used.pairs.row(p).minCoeff();
        waiting[hub].push_back({p, hub, used.pairs.row(p).maxCoeff()});
    }
    std::vector<Spoke> spokes, rest;
    spokes.reserve(used.pairs.rows());
    for (std::vector<Spoke>& own : waiting) {
        std::partition(own.begin(), own.end(), [](Spoke s) { return s.rim <= s.hub; });
        for (; own.size() % run != 0; own.pop_back()) {
            const Spoke left = own.back();
            (left.rim > left.hub ? waiting[left.rim] : rest)
                .push_back({left.pair, left.rim, left.hub});
        }
        spokes.insert(spokes.end(), own.begin(), own.end());
    }
    spokes.insert(spokes.end(), rest.begin(), rest.end());
    return spokes;
}

WindowTasks::WindowTasks(Index n_items, Index n_windows, Index n_pairs, const Execution& execution)
    : n_windows_(n_windows), n_total_(n_items * n_windows), n_pairs_(n_pairs) {
    const Index n_threads = thread_count(execution);
    run_ = std::clamp<Index>(n_total_ / (16 * n_threads), 1, 16);
    n_shares_ =
        std::clamp<Index>(n_threads / std::max<Index>(n_total_, 1), 1, std::max<Index>(n_pairs, 1));
}

}  // namespace detail
}  // namespace synchra
