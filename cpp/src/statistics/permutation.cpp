#include "synchra/statistics/permutation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "runtime/aligned.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"
#include "statistics/clusters.hpp"
#include "statistics/prepared.hpp"

namespace synchra {
namespace {

using detail::require;

// Features whose statistics stay in the first cache.
constexpr Index kChunk = 128;

/// Refits every feature under the rearrangements of one batch.
class Refitter {
  public:
    Refitter(const std::vector<detail::Prepared>& parts, const Rearrangements& all)
        : parts_(parts), all_(all), statistics_(kChunk * kBatch) {}

    /// Takes `n` rearrangements from `first` on; for n = 0, the data as they are. Calls
    /// `visit(feature, statistics, bits, signless)` with a value and a bit for each lane.
    template <class Visit>
    void run(Index first, Index n, const Visit& visit, detail::Worker* worker) {
        largest.fill(0.0);
        for (const detail::Prepared& part : parts_) {
            const Refit model = rearranged(part, first, n);
            const auto m = static_cast<Index>(part.features().size());
            for (Index start = 0; start < m; start += kChunk) {
                const Index count = std::min(kChunk, m - start);
                SYNCHRA_KERNELS(refit).statistics(
                    model, part.data(start), (count + kTogether - 1) / kTogether * kTogether,
                    statistics_.data(), passed_.data(), largest.data());
                for (Index f = 0; f < count; ++f) {
                    visit(part.features()[start + f], &statistics_[f * kBatch], passed_[f],
                          part.signless());
                }
                if (worker != nullptr) worker->checkpoint();
            }
        }
    }

    std::array<double, kBatch> largest{};

  private:
    Refit rearranged(const detail::Prepared& part, Index first, Index n) {
        double* weights = weights_.reserve(part.n_weights());
        for (Index lane = 0; lane < kBatch; ++lane) {
            const bool ordered = lane < n && all_.orders.size() > 0;
            const bool flipped = lane < n && all_.signs.size() > 0;
            part.rearrange(ordered ? &all_.orders(first + lane, 0) : nullptr,
                           flipped ? &all_.signs(first + lane, 0) : nullptr, weights + lane);
        }
        return part.model(weights);
    }

    const std::vector<detail::Prepared>& parts_;
    const Rearrangements& all_;
    detail::Scratch<double> weights_, statistics_;
    std::array<unsigned, kChunk> passed_{};
};

void check(const Rearrangements& all) {
    const auto& [orders, signs] = all;
    require(orders.size() > 0 || signs.size() > 0, "there must be at least one rearrangement");
    require(orders.size() == 0 || signs.size() == 0 ||
                (orders.rows() == signs.rows() && orders.cols() == signs.cols()),
            "orders and signs must have one shape");
    require(((signs.array() == 1).count() + (signs.array() == -1).count()) == signs.size(),
            "signs must be 1 or -1");
    std::vector<Index> seen_in(orders.cols(), -1);
    for (Index k = 0; k < orders.rows(); ++k) {
        bool whole = true;
        for (Index i = 0; whole && i < orders.cols(); ++i) {
            const Index row = orders(k, i);
            whole = row >= 0 && row < orders.cols() && seen_in[row] != k;
            if (whole) seen_in[row] = k;
        }
        require(whole, "each order must hold every row once; number ", k, " does not");
    }
}

std::vector<detail::Prepared> prepare(const std::vector<ModelPart>& parts, Index n_features,
                                      Index n_rows, bool flipped) {
    std::vector<detail::Prepared> prepared;
    prepared.reserve(parts.size());
    std::vector<bool> taken(n_features);
    for (const ModelPart& part : parts) {
        require(!part.welch || !flipped, "Welch's t takes orders, not signs");
        for (const Index feature : part.features) {
            require(feature >= 0 && feature < n_features && !taken[feature],
                    "features must be distinct and under ", n_features, ", got ", feature);
            taken[feature] = true;
        }
        prepared.emplace_back(part, n_rows);
    }
    return prepared;
}

PermutationTest observe(Refitter refitter, const detail::Graph& graph, Pooling pooling) {
    const auto n_features = static_cast<Index>(graph.first.size()) - 1;
    PermutationTest result;
    result.statistic.setConstant(n_features, std::numeric_limits<double>::quiet_NaN());
    result.cluster.setConstant(n_features, -1);
    result.size.setZero(n_features);
    std::vector<detail::Passed> passed;
    const auto visit = [&](Index feature, const double* statistics, unsigned bits, bool signless) {
        result.statistic[feature] = statistics[0];
        if (pooling == Pooling::maximum) {
            result.size[feature] = std::abs(statistics[0]);
        } else if ((bits & 1U) != 0) {
            passed.push_back({feature, signless ? std::abs(statistics[0]) : statistics[0]});
        }
    };
    refitter.run(0, 0, visit, nullptr);
    detail::Clusters clusters(graph, pooling);
    clusters.form(passed);
    for (Index i = 0; i < static_cast<Index>(passed.size()); ++i) {
        result.cluster[passed[i].feature] = passed[clusters.root(i)].feature;
        result.size[passed[i].feature] = clusters.size(i);
    }
    return result;
}

void find_largest(Refitter refitter, const detail::Graph& graph, Pooling pooling,
                  detail::Worker& worker, Eigen::VectorXd& largest) {
    detail::Clusters clusters(graph, pooling);
    std::array<std::vector<detail::Passed>, kBatch> passed;
    const auto visit = [&](Index feature, const double* statistics, unsigned bits, bool signless) {
        for (; pooling != Pooling::maximum && bits != 0; bits &= bits - 1) {
            const int lane = __builtin_ctz(bits);
            const double value = statistics[lane];
            passed[lane].push_back({feature, signless ? std::abs(value) : value});
        }
    };
    for (Index batch = 0; worker.next(batch);) {
        const Index first = batch * kBatch, n = std::min(kBatch, largest.size() - first);
        for (auto& lane : passed) lane.clear();
        refitter.run(first, n, visit, &worker);
        for (Index lane = 0; lane < n; ++lane) {
            largest[first + lane] =
                pooling == Pooling::maximum ? refitter.largest[lane] : clusters.form(passed[lane]);
        }
    }
}

}  // namespace

PermutationTest permutation_test(const std::vector<ModelPart>& parts, Index n_features,
                                 const Rearrangements& rearrangements, Pooling pooling,
                                 const Neighbours& neighbours, const Execution& execution) {
    require(n_features >= 0, "n_features must be at least 0, got ", n_features);
    check(rearrangements);
    const auto& [orders, signs] = rearrangements;
    const bool flipped = signs.size() > 0;
    const Index n = flipped ? signs.rows() : orders.rows();
    const auto prepared =
        prepare(parts, n_features, flipped ? signs.cols() : orders.cols(), flipped);
    const detail::Graph graph(neighbours, n_features);
    PermutationTest result = observe({prepared, rearrangements}, graph, pooling);
    result.largest.resize(n);
    detail::parallel((n + kBatch - 1) / kBatch, execution, [&](detail::Worker& worker) {
        find_largest({prepared, rearrangements}, graph, pooling, worker, result.largest);
    });
    return result;
}

}  // namespace synchra
