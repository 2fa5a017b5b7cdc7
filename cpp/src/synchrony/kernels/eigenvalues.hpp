// Eigenvalues of several symmetric matrices at once, one matrix in each vector lane.
#pragma once

#include "runtime/kernels/dispatch.hpp"

namespace synchra {

/// Arrays are aligned and hold `lanes` doubles for each entry. A matrix is a packed lower
/// triangle, positive semi-definite with trace 1 (or 0); errors are then a few 1e-16.
/// A lane's result does not depend on the other lanes.
struct EigenvalueKernels {
    Size lanes;
    /// One Householder step: reduces row `row`, sets diagonal[row] and the squared sub-diagonal
    /// entry squares[row - 1]. Call it for row = n - 1 down to 0. `scratch` has n entries.
    void (*reduce_row)(double* matrix, Size row, double* diagonal, double* squares,
                       double* scratch);
    /// The same step on one plain packed matrix with vectors along its rows, which suits matrices
    /// too large for `lanes` of them to stay in cache. `diagonal` and `squares` point at its lane.
    void (*reduce_row_alone)(double* matrix, Size row, double* diagonal, double* squares,
                             double* scratch);
    /// Replaces `diagonal` by the eigenvalues of the tridiagonal matrix, in no order.
    void (*diagonalize)(double* diagonal, double* squares, Size n);
};
SYNCHRA_DECLARE_KERNELS(EigenvalueKernels, eigenvalues)

}  // namespace synchra
