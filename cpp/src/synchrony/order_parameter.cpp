#include "runtime/pairs.hpp"
#include "runtime/require.hpp"
#include "spectral/survey.hpp"
#include "synchra/phase.hpp"
#include "synchrony/kernels/phase.hpp"

namespace synchra {
namespace {

using namespace detail;

/// The sums of this many samples stay in the first-level cache while the channels pass.
constexpr Index kBlock = 32 * kPhaseBlock;

/// The order parameter, sample by sample, with no regard to flat channels.
RowMatrix phasor_lengths(const ComplexBatch& analytic, const Execution& execution) {
    require(analytic.n_channels >= 2, "data must have at least 2 channels, got ",
            analytic.n_channels);
    const PhaseKernels& kernels = SYNCHRA_KERNELS(phase);
    const Index n_blocks = (analytic.n_times + kBlock - 1) / kBlock;
    RowMatrix order(analytic.n_items, analytic.n_times);
    parallel(analytic.n_items * n_blocks, execution, [&](Worker& worker) {
        Eigen::ArrayXd re, im;
        for (Index task; worker.next(task);) {
            const Index item = task / n_blocks, start = task % n_blocks * kBlock;
            const Index n = std::min(kBlock, analytic.n_times - start);
            re.setZero(kBlock);
            im.setZero(kBlock);
            for (Index c = 0; c < analytic.n_channels; ++c) {
                kernels.add_phasors(as_doubles(analytic.row(item, c) + start), n, re.data(),
                                    im.data());
            }
            for (Index t = 0; t < n; ++t) {
                const double length =
                    std::sqrt(re[t] * re[t] + im[t] * im[t]) / analytic.n_channels;
                order(item, start + t) = length > 1 ? 1 : length;
            }
        }
    });
    return order;
}

/// Sets `order` to NaN wherever the channel `z` is flat for a whole finite stretch.
void spoil_flat_stretches(const Complex* z, Index n, double* order) {
    for_finite_stretches(as_doubles(z), 2 * n, [&](Index start, Index length) {
        const Index first = (start + 1) / 2, stop = (start + length) / 2;
        if (first < stop && !survey(z + first, stop - first).usable) {
            std::fill(order + first, order + stop, kNoValue);
        }
    });
}

}  // namespace

RowMatrix order_parameter(const ComplexBatch& analytic, const Execution& execution) {
    RowMatrix order = phasor_lengths(analytic, execution);
    parallel(analytic.n_items, execution, [&](Worker& worker) {
        for (Index item; worker.next(item);) {
            for (Index c = 0; c < analytic.n_channels; ++c) {
                worker.checkpoint();
                spoil_flat_stretches(analytic.row(item, c), order.cols(), order.row(item).data());
            }
        }
    });
    return order;
}

RowMatrix metastability(const ComplexBatch& analytic, Windows windows, const Execution& execution) {
    const Index n_windows = windows.count(analytic.n_times), n = windows.length;
    const RowMatrix order = order_parameter(analytic, execution);
    RowMatrix result(analytic.n_items, n_windows);
    const WindowTasks tasks(analytic.n_items, n_windows, 1, execution);
    parallel(tasks.size(), execution, [&](Worker& worker) {
        tasks.work(worker, [&](const WindowTask& task) {
            const Index start = task.window * windows.step;
            bool usable = true;
            for (Index c = 0; usable && c < analytic.n_channels; ++c) {
                usable = survey(analytic.row(task.item, c) + start, n).usable;
            }
            const auto r = order.row(task.item).segment(start, n).array();
            result(task.item, task.window) =
                usable ? std::sqrt((r - r.mean()).square().mean()) : kNoValue;
        });
    });
    return result;
}

}  // namespace synchra
