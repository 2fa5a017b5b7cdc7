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
                rows.data(), lengths.data(), static_cast<Size>(lengths.size())};
    }
};

struct KuramotoPlan {
    Index n_nodes = 0, n_padded = 0;
    /// History entries that a node adds each step: 1 for Euler, 3 for RK4, 0 without delays.
    Index n_slots = 0;
    /// Entries in all delay lines together, and where each node's next ones go.
    Index n_entries = 0;
    std::vector<std::int32_t> heads;
    /// The middle is empty unless `short_delays` makes it differ from the end.
    StoredMap past, present_middle, present_end;
    bool short_delays = false;
    std::vector<Bend> bends;

    /// Roughly the multiply-adds in one step of one run.
    Index cost = 0;
};

/// Throws std::invalid_argument unless the rows are well formed and all values are allowed.
void check_network(const Network& network);

/// The steps of each node's past that the integrator reads; empty if none is read.
std::vector<Index> history_depths(const Network& network, const KuramotoState& state);

/// The plan for a state whose `depths` are at least those of `history_depths`.
KuramotoPlan make_plan(const Network& network, const KuramotoState& state);

}  // namespace synchra::detail
