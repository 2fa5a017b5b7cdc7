// From sums over epochs (spectral/kernels/cross_spectra.hpp) to the methods of connectivity.
#pragma once

#include "runtime/parallel.hpp"
#include "runtime/require.hpp"
#include "spectral/spectra.hpp"
#include "synchra/connectivity.hpp"

namespace synchra::detail {

inline EpochSumGroup group_of(Connectivity method) {
    switch (method) {
        case Connectivity::plv:
        case Connectivity::ciplv:
        case Connectivity::ppc:
            return kPhaseSums;
        case Connectivity::pli:
        case Connectivity::dpli:
        case Connectivity::pli2_unbiased:
            return kSignSums;
        case Connectivity::wpli:
        case Connectivity::wpli2_debiased:
            return kLagSums;
        default:
            return kCoherenceSums;
    }
}

inline unsigned groups_of(const std::vector<Connectivity>& methods) {
    require(!methods.empty(), "methods must hold at least one method");
    unsigned groups = 0;
    for (const Connectivity method : methods) groups |= group_of(method);
    return groups;
}

inline Index count_rows(unsigned groups) {
    return ((groups & kCoherenceSums) != 0 ? kCoherenceRows : 0) +
           ((groups & kPhaseSums) != 0 ? kPhaseRows : 0) +
           ((groups & kLagSums) != 0 ? kLagRows : 0) + ((groups & kSignSums) != 0 ? 1 : 0);
}

/// Where the rows of a method begin among those of `groups`.
inline Index first_row(Connectivity method, unsigned groups) {
    const unsigned group = group_of(method);
    require((groups & group) != 0, "method must be one of those given to the constructor");
    return count_rows(groups & (group - 1));
}

/// A channel's first usable epoch sets its scale, which is zero until then.
inline void find_scale(const Batch& epochs, Index channel, Worker& worker, double& scale) {
    for (Index e = 0; scale == 0 && e < epochs.n_items; ++e) {
        worker.checkpoint();
        const Survey<double> found = survey(epochs.row(e, channel), epochs.n_times);
        if (found.usable) scale = found.scale();
    }
}

/// The rows of one group of sums at the frequencies of a band.
struct BandOfSums {
    const double* first;
    Index row_step, n_bins, bin_step;
};

/// Several columns of sums, each over its own number of epochs, and where their values go.
struct Columns {
    Index n, step;
    const Index* n_epochs;
    double* out;
    Index out_step;
};

/// Writes the method's value for each column of at least two epochs.
inline void estimate(Connectivity method, BandOfSums band, Columns columns) {
    double n = 0;  // The epochs of the column in hand.
    const Index w = band.row_step, next = band.bin_step;
    const auto ratio = [](double above, double below) { return below > 0 ? above / below : 0; };
    const auto square = [w](const double* s) { return s[0] * s[0] + s[w] * s[w]; };
    const auto powers = [w](const double* s) { return s[2 * w] * s[3 * w]; };
    const auto total = [&](Index n_bins, double count, const auto& at) {
        for (Index j = 0; j < columns.n; ++j) {
            n = columns.n_epochs[j];
            if (n < 2) continue;
            double sum = 0;
            for (Index k = 0; k < n_bins; ++k) sum += at(band.first + j * columns.step + k * next);
            columns.out[j * columns.out_step] = count == 1 ? sum : sum / count;
        }
    };
    const auto mean = [&](const auto& at) { total(band.n_bins, band.n_bins, at); };
    switch (method) {
        case Connectivity::coh:
            return mean([&](auto s) { return std::sqrt(ratio(square(s), powers(s))); });
        case Connectivity::cohy_real:
            return mean([&](auto s) { return ratio(s[0], std::sqrt(powers(s))); });
        case Connectivity::imcoh:
            return mean([&](auto s) { return ratio(s[w], std::sqrt(powers(s))); });
        case Connectivity::psi:
            return total(band.n_bins - 1, band.n_bins > 1 ? 1 : 0, [&](auto s) {
                return ratio(s[0] * s[next + w] - s[w] * s[next],
                             std::sqrt(powers(s)) * std::sqrt(powers(s + next)));
            });
        case Connectivity::plv:
            return mean([&](auto s) { return std::sqrt(square(s)) / n; });
        case Connectivity::ciplv:
            return mean([&](auto s) {
                const double room = std::max((n - s[0]) * (n + s[0]), s[w] * s[w]);
                return ratio(std::abs(s[w]), std::sqrt(room));
            });
        case Connectivity::ppc:
            return mean([&](auto s) { return (square(s) - n) / (n * (n - 1)); });
        case Connectivity::pli:
            return mean([&](auto s) { return std::abs(s[0]) / n; });
        case Connectivity::dpli:
            return mean([&](auto s) { return (n + s[0]) / (2 * n); });
        case Connectivity::pli2_unbiased:
            return mean([&](auto s) { return (s[0] * s[0] - n) / (n * (n - 1)); });
        case Connectivity::wpli:
            return mean([&](auto s) { return ratio(std::abs(s[0]), s[w]); });
        case Connectivity::wpli2_debiased:
            return mean([&](auto s) { return debiased_wpli(s[0], s[w], s[2 * w]); });
    }
}

}  // namespace synchra::detail
