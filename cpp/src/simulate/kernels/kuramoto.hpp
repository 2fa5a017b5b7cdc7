// Steps of a Kuramoto network, for one run or several side by side.
//
// With the phasor z = (sin, cos), the coupling on a node is S cos - C sin, where the field (S, C)
// is a weighted sum of present and past phasors. So trigonometry is per node, and a connection
// costs multiply-adds only. Sums run in one order at every width: lanes never change a result.
//
// A node whose shortest delay is d steps has its field known d steps ahead, and the phasors for
// those steps lie side by side. Such fields are summed several steps at a time, in the same order.
//
// A step of RK4 has 8 multiply-adds a connection where Euler's has 1, and 4 times the sines; reads
// from the second cache bound them. Its two stages could share those reads, but only by summing in
// another order. The order is part of the result: a chaotic network amplifies any rounding, and a
// seed must give the run that it gave in earlier releases.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// A linear map from phasors to fields.
struct FieldMap {
    enum Kind { kNone, kTaps, kDense, kUniform };
    /// Rows that kTaps sums at once, and rows in a panel of kDense.
    static constexpr Size kSlice = 4, kPanel = 16;

    Kind kind;
    /// kTaps: [slice][tap][kSlice]. kDense: [panel][source][kPanel]. kUniform: the one weight.
    const double* weights;
    /// kTaps: twice the position of the phasor that each weight multiplies.
    const std::int32_t* offsets;
    /// kTaps: the rows of each slice, longest first, and their numbers of taps.
    const std::int32_t *rows, *lengths;
    Size n_slices;
};

/// The coupling sets in at t = 0, which bends each phase. Where a delay brings that bend into the
/// middle of a step, Simpson's rule misses O(dt^2); a term in the middle field makes it good.
struct Bend {
    Size step;
    /// The row of the field, and the position in the history of the source's phasor at t = 0.
    std::int32_t row, position;
    /// From there to either control point.
    std::int32_t spacing;
    /// Multiplies the second difference of that phasor and its control points.
    double weight;
};

/// `width` runs side by side. Node i of run r is element i * width + r of an array of numbers,
/// and the pair at twice that in an array of phasors or fields. Rates are in radians a step.
struct KuramotoBlock {
    /// Fields are summed 1, 2, 4... kAhead steps at a time.
    static constexpr Size kReaches = 3, kAhead = 1 << (kReaches - 1);

    Size width, n_nodes;
    /// Nodes that each array has room for: a multiple of kPanel, above n_nodes.
    Size n_padded;
    bool rk4;

    /// From the history: n_padded rows for the end of the step, then for RK4 as many for its
    /// middle. Each row is in one map, and map k is applied every 2^k steps.
    FieldMap past[kReaches];
    /// Steps since `resume`, modulo kAhead: the part of `past_field` that is next in turn.
    Size turn;
    /// From `phasors`, at the middle and the end of the step.
    FieldMap present_middle, present_end;
    /// Whether those read the control points: there are delays under one step.
    bool short_delays;
    /// Sorted by step; the last one never comes.
    const Bend* bends;

    /// All delay lines lie end to end and slide forward together, so that each line's newest entry
    /// replaces the next line's oldest and a tap never wraps. Euler has a line a node, of phasors;
    /// RK4 has that between the lines of the Bezier control points before and after them.
    double* history;
    /// [slot][node]: where each line's entry for this step goes. Null without delays.
    const std::int32_t* heads;

    double *phases, *turns;
    /// The rate at the end of the last step.
    double* slopes;
    const double *natural, *gain;
    /// SplitMix64 counters.
    std::uint64_t* counters;
    double noise;

    /// Scratch: n_padded phasors and then their control points; past fields for kAhead steps; the
    /// present field; the rates of the stages.
    double *phasors, *past_field, *present_field, *stages[3];
};

/// A stretch of steps, and where their samples go.
struct KuramotoSteps {
    Size first, count, stride;
    /// Factors on the gain at each step; for RK4 at each half step, the very end included.
    const double* coupling;
    /// For each sample, n_padded * width unwrapped phases, and the `width` sums of phasors.
    double *phases, *sums;
};

constexpr std::uint64_t kSplitMixStep = 0x9E3779B97F4A7C15;

struct KuramotoKernels {
    /// The widest block. Widths are powers of two.
    Size max_width;
    /// Recomputes the field that RK4 carries from one step to the next.
    void (*resume)(KuramotoBlock& block);
    /// Takes the steps and moves `block` on. Its history must have room ahead.
    void (*advance)(KuramotoBlock& block, const KuramotoSteps& steps);
};
SYNCHRA_DECLARE_KERNELS(KuramotoKernels, oscillators)

}  // namespace synchra
