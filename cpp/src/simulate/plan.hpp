// A network, compiled for one integrator and step into the maps that the kernels apply.
#pragma once

#include <cstdint>
#include <vector>

#include "simulate/kernels/kuramoto.hpp"
#include "synchra/kuramoto.hpp"

namespace synchra::detail {

/// The memory behind a FieldMap.
struct StoredMap {
    FieldMap::Kind kind = FieldMap::kNone;
    std::vector<double> weights;
    std::vector<std::int32_t> offsets, rows, lengths;

    FieldMap view() const {
        return {kind,        weights.data(), offsets.data(),
                rows.data(), lengths.data(), static_cast<Size>(rows.size()) / FieldMap::kSlice};
    }
};

struct KuramotoPlan {
    Index n_nodes = 0, n_padded = 0;
    /// History entries that a node adds each step: 1 for Euler, 3 for RK4, 0 without delays.
    Index n_slots = 0;
    /// Entries in all delay lines together, and where each line's next one goes: [slot][node].
    Index n_entries = 0;
    std::vector<std::int32_t> heads;
    StoredMap past[KuramotoBlock::kReaches];
    /// The middle is empty unless `short_delays` makes it differ from the end.
    StoredMap present_middle, present_end;
    bool short_delays = false;
    std::vector<Bend> bends;

    /// Roughly the multiply-adds in one step of one run.
    Index cost = 0;

    Index head(Index node, Index slot) const { return heads[slot * n_nodes + node]; }

    /// Calls `visit(steps back, position)` for each entry of the past, in the order of
    /// KuramotoState::history. There each node ends with a step's room, 0 steps back.
    template <class Visit>
    void each_entry(const std::vector<Index>& depths, const Visit& visit) const {
        for (Index node = 0; node < static_cast<Index>(depths.size()); ++node) {
            for (Index back = depths[node]; back >= 0; --back) {
                for (Index slot = 0; slot < n_slots; ++slot) visit(back, head(node, slot) - back);
            }
        }
    }
};

/// Throws std::invalid_argument unless the rows are well formed and all values are allowed.
void check_network(const Network& network);

/// The steps of each node's past that any of the networks reads; empty if none is read.
std::vector<Index> history_depths(const std::vector<const Network*>& networks,
                                  const KuramotoState& state);

/// The plan for a state whose `depths` are at least those of `history_depths`.
KuramotoPlan make_plan(const Network& network, const KuramotoState& state);

}  // namespace synchra::detail
