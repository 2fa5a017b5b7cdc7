// What every binding file shares. A binding converts, releases the GIL and calls once.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <utility>
#include <vector>

#include "synchra/fourier.hpp"
#include "synchra/runtime.hpp"
#include "synchra/types.hpp"

namespace pybind11::detail {

/// Views rows that are spaced apart, such as a slice in time, which pybind11's own caster copies.
template <>
struct type_caster<synchra::Signals> {
    static constexpr auto name = const_name("numpy.typing.NDArray[numpy.float64]");
    template <class>
    using cast_op_type = const synchra::Signals&;

    bool load(handle source, bool /*convert*/) {
        using Rows = synchra::Batch::Item;
        constexpr ssize_t size = sizeof(double);
        array_ = array_t<double>::ensure(source);
        if (!array_ || array_.ndim() != 2) return false;
        if (array_.strides(1) != size || array_.strides(0) <= 0 || array_.strides(0) % size != 0) {
            array_ = array_t<double, array::c_style>::ensure(array_);
            if (!array_) return false;
        }
        const ssize_t rows = array_.shape(0), times = array_.shape(1);
        const Eigen::OuterStride<> stride(rows > 1 ? array_.strides(0) / size : times);
        view_ = std::make_unique<synchra::Signals>(
            Rows(static_cast<const double*>(array_.data()), rows, times, stride));
        return true;
    }
    operator const synchra::Signals&() const { return *view_; }

  private:
    array array_;
    std::unique_ptr<synchra::Signals> view_;
};

}  // namespace pybind11::detail

namespace synchra::bindings {

namespace py = pybind11;
using py::literals::operator""_a;

/// Pass to `def` to release the GIL once the arguments are converted.
using ReleaseGil = py::call_guard<py::gil_scoped_release>;

/// `const Topic topic([](py::module_& m) { ... });` in a binding file adds it to the module.
struct Topic {
    using Define = void (*)(py::module_&);
    explicit Topic(Define define);
};

/// An execution that Ctrl-C interrupts.
Execution interruptible(int n_jobs);

/// Views a 3-D array whose last axis is contiguous. Call it while holding the GIL.
template <class T, int Flags>
BatchOf<T> as_batch(const py::array_t<T, Flags>& a) {
    constexpr py::ssize_t size = sizeof(T);
    if (a.ndim() != 3 || (a.size() > 0 && a.shape(2) > 1 && a.strides(2) != size) ||
        a.strides(0) % size != 0 || a.strides(1) % size != 0) {
        throw py::value_error("expected a 3-D array that is contiguous along its last axis");
    }
    return {a.data(), a.shape(0), a.shape(1), a.shape(2), a.strides(0) / size, a.strides(1) / size};
}

using RealArray = py::array_t<double, 0>;
using ComplexArray = py::array_t<Complex, 0>;
using Ranges = std::vector<std::pair<Index, Index>>;

inline std::vector<Bins> as_bins(const Ranges& ranges) {
    std::vector<Bins> bins;
    for (const auto& [first, stop] : ranges) bins.push_back({first, stop});
    return bins;
}

/// Calls `measure(batch, execution)` without the GIL.
template <class Array, class Measure>
auto run(const Array& data, int n_jobs, const Measure& measure) {
    const auto batch = as_batch(data);
    const py::gil_scoped_release released;
    return measure(batch, interruptible(n_jobs));
}

}  // namespace synchra::bindings
