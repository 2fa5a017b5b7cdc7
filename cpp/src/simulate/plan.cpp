#include "simulate/plan.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

#include "runtime/require.hpp"

namespace synchra {

using detail::require;

Network make_network(const Signals& weights, const Signals& delays) {
    const Index n = weights.rows(), count = (weights.array() != 0.0).count();
    const bool delayed = delays.size() > 0;
    require(weights.cols() == n, "weights must be square, got ", n, " x ", weights.cols());
    require(!delayed || (delays.rows() == n && delays.cols() == n), "delays must be ", n, " x ", n,
            " like weights, got ", delays.rows(), " x ", delays.cols());
    Network network;
    network.starts.setZero(n + 1);
    network.sources.resize(count);
    network.weights.resize(count);
    network.delays.resize(delayed ? count : 0);
    for (Index i = 0, e = 0; i < n; network.starts[++i] = e) {
        for (Index j = 0; j < n; ++j) {
            if (weights(i, j) == 0.0) continue;
            network.sources[e] = static_cast<std::int32_t>(j);
            if (delayed) network.delays[e] = delays(i, j);
            network.weights[e++] = weights(i, j);
        }
    }
    return network;
}

namespace detail {
namespace {

/// Taps hold twice a position in 32 bits.
constexpr Index kMostEntries = Index{1} << 29;
/// Above this share of connected pairs, a matrix product beats following indices.
constexpr double kDenseShare = 0.25;

struct Tap {
    Index position;
    double weight;
    /// Steps between the newest entry and this one.
    Index back = 0;
};
using TapRows = std::vector<std::vector<Tap>>;

/// The delay of connection `e` in steps, as the integrator sees it.
double delay_steps(const Network& network, Index e, const KuramotoState& state) {
    const double steps = network.delays.size() > 0 ? network.delays[e] / state.dt : 0.0;
    if (state.method == Integrator::euler) return std::nearbyint(steps);
    const double on_grid = std::nearbyint(2 * steps) / 2;
    return std::abs(steps - on_grid) <= 1e-12 * steps ? on_grid : steps;
}

/// Sorts rows by length, and pads those of a slice to its longest with taps of weight zero.
StoredMap slice_rows(const TapRows& rows, std::vector<std::int32_t> order, Index n_padded) {
    constexpr Index kSlice = FieldMap::kSlice;
    // A node's rows for the two stages read the same cache lines, so they stay side by side.
    const auto rank = [&](Index row) {
        return std::tuple(-static_cast<Index>(rows[row].size()), row % n_padded, row);
    };
    std::sort(order.begin(), order.end(), [&](Index a, Index b) { return rank(a) < rank(b); });
    if (order.empty() || rows[order.front()].empty()) return {};
    order.resize((order.size() + kSlice - 1) / kSlice * kSlice, n_padded - 1);
    StoredMap map;
    map.kind = FieldMap::kTaps;
    for (std::size_t first = 0; first < order.size(); first += kSlice) {
        const std::vector<Tap>& longest = rows[order[first]];
        for (std::size_t t = 0; t < longest.size(); ++t) {
            for (Index r = 0; r < kSlice; ++r) {
                const std::vector<Tap>& row = rows[order[first + r]];
                const Tap tap = t < row.size() ? row[t] : Tap{longest[t].position, 0.0};
                map.offsets.push_back(static_cast<std::int32_t>(2 * tap.position));
                map.weights.push_back(tap.weight);
            }
        }
    }
    for (const Index row : order)
        map.lengths.push_back(static_cast<std::int32_t>(rows[row].size()));
    map.rows = std::move(order);
    return map;
}

/// Gives each row to the map that sums it furthest ahead.
void slice_by_reach(const TapRows& rows, std::vector<std::int32_t> left, KuramotoPlan& plan) {
    for (Index reach = KuramotoBlock::kReaches - 1; reach >= 0; --reach) {
        const auto near = [&](const Tap& tap) { return tap.back + 1 < Index{1} << reach; };
        const auto first = std::partition(left.begin(), left.end(), [&](Index row) {
            return std::any_of(rows[row].begin(), rows[row].end(), near);
        });
        plan.past[reach] = slice_rows(rows, {first, left.end()}, plan.n_padded);
        left.erase(first, left.end());
    }
}

/// Collects the taps of every connection.
class TapBuilder {
  public:
    TapBuilder(KuramotoPlan& plan, bool delayed)
        : plan_(plan),
          delayed_(delayed),
          past_(2 * plan.n_padded),
          middle_(plan.n_padded),
          end_(plan.n_padded) {}

    void add(Index target, Index source, double weight, double delay) {
        if (!delayed_) {
            end_[target].push_back({source, weight});
        } else if (plan_.n_slots == 1) {
            const Index back = static_cast<Index>(delay);
            past_[target].push_back({plan_.head(source, 0) - back, weight, back});
        } else {
            plan_.short_delays |= delay > 0.0 && delay < 1.0;
            interpolate(source, weight, delay, 1.0, past_[target], end_[target]);
            interpolate(source, weight, delay, 0.5, past_[plan_.n_padded + target],
                        middle_[target]);
            add_bend(target, source, weight, delay);
        }
    }

    void finish() {
        std::vector<std::int32_t> nodes(plan_.n_nodes), both;
        std::iota(nodes.begin(), nodes.end(), 0);
        for (const std::int32_t i : nodes) {
            both.push_back(i);
            if (plan_.n_slots == 3) both.push_back(static_cast<std::int32_t>(plan_.n_padded + i));
        }
        slice_by_reach(past_, both, plan_);
        plan_.present_end = slice_rows(end_, nodes, plan_.n_padded);
        if (plan_.short_delays) plan_.present_middle = slice_rows(middle_, nodes, plan_.n_padded);
    }

  private:
    static std::array<double, 4> bernstein(double u, double weight) {
        const double v = 1 - u;
        return {weight * v * v * v, weight * 3 * u * v * v, weight * 3 * u * u * v,
                weight * u * u * u};
    }

    /// The phasor `delay` steps before `stage`, on the cubic Bezier curve of its interval. If that
    /// lies within the present step, the curve ends at the stage itself.
    void interpolate(Index source, double weight, double delay, double stage,
                     std::vector<Tap>& past, std::vector<Tap>& present) const {
        // Points are counted from the control point before the newest phasor, three a step.
        const auto add_past = [&](Index point, double w) {
            const Index back = (2 - point) / 3;
            if (w != 0.0) past.push_back({plan_.head(source, point + 3 * back) - back, w, back});
        };
        const double time = stage - delay;
        if (time <= 0.0) {
            const double start = std::ceil(time) - 1;
            const std::array<double, 4> w = bernstein(time - start, weight);
            for (Index k = 0; k < 4; ++k) add_past(1 + 3 * static_cast<Index>(start) + k, w[k]);
            return;
        }
        const std::array<double, 4> w = bernstein(time / stage, weight);
        add_past(1, w[0] + (1 - stage) * w[1]);
        add_past(2, stage * w[1]);
        if (w[2] != 0.0) present.push_back({plan_.n_padded + source, w[2]});
        if (w[3] != 0.0) present.push_back({source, w[3]});
    }

    /// The middle has 4/6 of the rule's weight, and the second difference is 1/3 of the bend.
    void add_bend(Index target, Index source, double weight, double delay) {
        const Index step = static_cast<Index>(delay);
        const double after = 1 - (delay - step);
        const double missed = after * after / 2 - (4 * std::max(after - 0.5, 0.0) + after) / 6;
        if (missed == 0.0) return;
        const Index head = plan_.head(source, 1);
        plan_.bends.push_back({step, static_cast<std::int32_t>(plan_.n_padded + target),
                               static_cast<std::int32_t>(head - step),
                               static_cast<std::int32_t>(head - plan_.head(source, 0)),
                               4.5 * missed * weight});
    }

    KuramotoPlan& plan_;
    bool delayed_;
    TapRows past_, middle_, end_;
};

/// Whether each node hears every other once, all with the weight that it returns in `weight`.
bool is_uniform(const Network& network, double& weight) {
    const Index n = network.n_nodes();
    Index count = 0;
    for (Index i = 0; i < n; ++i) {
        for (Index e = network.starts[i], previous = -1; e < network.starts[i + 1]; ++e) {
            if (network.sources[e] == i) continue;
            if (count++ == 0) weight = network.weights[e];
            if (network.weights[e] != weight || network.sources[e] <= previous) return false;
            previous = network.sources[e];
        }
    }
    return count == n * (n - 1);
}

/// The map of an undelayed network if it is uniform or dense, else none.
StoredMap matrix_map(const Network& network, Index n_padded) {
    constexpr Index kPanel = FieldMap::kPanel;
    const Index n = network.n_nodes();
    StoredMap map;
    if (double weight = 0.0; is_uniform(network, weight)) {
        map.kind = FieldMap::kUniform;
        map.weights = {weight};
    } else if (network.weights.size() > kDenseShare * n * n) {
        map.kind = FieldMap::kDense;
        map.weights.resize(n_padded * n);
        for (Index i = 0; i < n; ++i) {
            double* row = map.weights.data() + i / kPanel * kPanel * n + i % kPanel;
            for (Index e = network.starts[i]; e < network.starts[i + 1]; ++e) {
                row[network.sources[e] * kPanel] += network.weights[e];
            }
        }
    }
    return map;
}

bool is_delayed(const Network& network, const KuramotoState& state) {
    for (Index e = 0; e < network.delays.size(); ++e) {
        if (delay_steps(network, e, state) > 0.0) return true;
    }
    return false;
}

void lay_out_history(KuramotoPlan& plan, const KuramotoState& state) {
    if (state.depths.empty()) return;
    plan.n_slots = state.method == Integrator::rk4 ? 3 : 1;
    plan.heads.resize(plan.n_slots * plan.n_nodes);
    for (Index node = 0; node < plan.n_nodes; ++node) {
        const Index depth = state.depths[node];
        require(depth >= 0 && depth < (kMostEntries - plan.n_entries) / plan.n_slots,
                "delays are too long for the step: the history holds at most ",
                kMostEntries / plan.n_slots, " steps over all nodes");
        for (Index slot = 0; slot < plan.n_slots; ++slot) {
            plan.n_entries += depth + 1;
            plan.heads[slot * plan.n_nodes + node] = static_cast<std::int32_t>(plan.n_entries - 1);
        }
    }
}

}  // namespace

void check_network(const Network& network) {
    const Index n = network.n_nodes(), count = network.weights.size();
    require(n >= 1 && n < kMostEntries / 4, "a network must have 1 to ", kMostEntries / 4 - 1,
            " nodes, got ", std::max<Index>(n, 0));
    require(network.starts[0] == 0 && network.starts[n] == count &&
                std::is_sorted(network.starts.begin(), network.starts.end()),
            "starts must rise from 0 to the number of weights, ", count);
    require(network.sources.size() == count && (network.sources.array() >= 0).all() &&
                (network.sources.array() < static_cast<std::int32_t>(n)).all(),
            "sources must hold a node from 0 to ", n - 1, " for each weight");
    require(network.weights.allFinite(), "weights must be finite");
    require(network.delays.size() == 0 || network.delays.size() == count,
            "delays must be empty or have one entry a weight, got ", network.delays.size());
    require(network.delays.allFinite() && (network.delays.array() >= 0.0).all(),
            "delays must be finite and at least 0");
}

std::vector<Index> history_depths(const std::vector<const Network*>& networks,
                                  const KuramotoState& state) {
    // RK4 reads back to the start of the interval, and one step more when it resumes.
    const Index margin = state.method == Integrator::rk4 ? 1 : 0;
    std::vector<Index> depths;
    for (const Network* network : networks) {
        if (!is_delayed(*network, state)) continue;
        depths.resize(network->n_nodes(), margin);
        for (Index e = 0; e < network->delays.size(); ++e) {
            const double steps = std::min<double>(kMostEntries, delay_steps(*network, e, state));
            Index& depth = depths[network->sources[e]];
            depth = std::max(depth, static_cast<Index>(std::ceil(steps)) + margin);
        }
    }
    return depths;
}

KuramotoPlan make_plan(const Network& network, const KuramotoState& state) {
    KuramotoPlan plan;
    const Index n = plan.n_nodes = network.n_nodes();
    plan.n_padded = (n / FieldMap::kPanel + 1) * FieldMap::kPanel;
    // Even a history that nothing reads is kept up, for a continuation that does.
    lay_out_history(plan, state);
    const bool delayed = is_delayed(network, state);
    if (!delayed) plan.present_end = matrix_map(network, plan.n_padded);
    if (plan.present_end.kind == FieldMap::kNone) {
        TapBuilder builder(plan, delayed);
        for (Index i = 0; i < n; ++i) {
            for (Index e = network.starts[i]; e < network.starts[i + 1]; ++e) {
                builder.add(i, network.sources[e], network.weights[e],
                            delay_steps(network, e, state));
            }
        }
        builder.finish();
    }
    plan.bends.push_back({std::numeric_limits<Size>::max(), 0, 0, 0, 0.0});
    std::sort(plan.bends.begin(), plan.bends.end(), [](const Bend& a, const Bend& b) {
        return std::tie(a.step, a.position, a.weight) < std::tie(b.step, b.position, b.weight);
    });
    const Index stages = state.method == Integrator::rk4 ? 4 : 1;
    plan.cost = stages * (static_cast<Index>(plan.present_end.weights.size()) + 8 * plan.n_padded);
    for (const StoredMap& map : plan.past) plan.cost += static_cast<Index>(map.weights.size());
    return plan;
}

}  // namespace detail
}  // namespace synchra
