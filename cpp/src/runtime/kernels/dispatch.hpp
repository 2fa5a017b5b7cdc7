// Run-time choice of vector code.
//
// Each file in a kernels/ folder is compiled once per vector level, into a namespace named after
// the level (SYNCHRA_LEVEL). It exports one table of function pointers:
//
//     // kernels/foo.hpp                                   // kernels/foo.cpp
//     struct FooKernels { double (*sum)(const double*, Size); };
//     SYNCHRA_DECLARE_KERNELS(FooKernels, foo)             const FooKernels foo = {sum};
//
// and a driver in the family's folder calls `SYNCHRA_KERNELS(foo).sum(...)`.
//
// Kernel files must not use Eigen or any inline function or template of the standard library
// (std::min, std::vector, std::abs...): the linker would merge the copy built for a wide level
// into code that runs on older CPUs. They take raw pointers; drivers own memory and threads.
#pragma once

#include <cstddef>
#include <cstdint>

namespace synchra {

using Size = std::ptrdiff_t;

namespace detail {
/// Position of the level in use in the list of compiled levels.
int active_level();

template <class Table, class... Wider>
const Table& pick_level(const Table& baseline, const Wider&... wider) {
    const Table* const tables[] = {&baseline, &wider...};
    return *tables[active_level()];
}
}  // namespace detail
}  // namespace synchra

// clang-format off
#define SYNCHRA_DECLARE_KERNELS(Table, name)        \
    namespace baseline { extern const Table name; } \
    namespace avx2 { extern const Table name; }     \
    namespace avx512 { extern const Table name; }   \
    namespace neon { extern const Table name; }
// clang-format on

#if defined(__x86_64__)
#define SYNCHRA_KERNELS(name)                                                       \
    ::synchra::detail::pick_level(::synchra::baseline::name, ::synchra::avx2::name, \
                                  ::synchra::avx512::name)
#elif defined(__aarch64__)
#define SYNCHRA_KERNELS(name) \
    ::synchra::detail::pick_level(::synchra::baseline::name, ::synchra::neon::name)
#else
#define SYNCHRA_KERNELS(name) ::synchra::detail::pick_level(::synchra::baseline::name)
#endif
