// Keeps what is costly to set up for a given length (FFT plans, tables, buffers) between calls.
#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <typeindex>

#include "runtime/kernels/dispatch.hpp"

namespace synchra::detail {

class Plan {
  public:
    Plan() = default;
    Plan(const Plan&) = delete;
    Plan& operator=(const Plan&) = delete;
    virtual ~Plan() = default;

    /// Roughly the memory that it holds.
    virtual std::size_t bytes() const = 0;

    /// Its tables may be laid out for the vectors of this level, so it is not reused on another.
    const int level = active_level();
};

/// Idle plans are dropped, least recently used first, to stay within both limits.
constexpr std::size_t kMostIdlePlans = 256;
constexpr std::size_t kMostIdleBytes = std::size_t{48} << 20;

/// Guards the cache and FFTW's planner. A fork waits for it, so a child never finds it held.
std::mutex& planner_mutex();

/// Removes an idle plan from the cache; null if it has none of that kind and length.
std::unique_ptr<Plan> take_plan(std::type_index kind, std::ptrdiff_t n);
void return_plan(std::unique_ptr<Plan> plan, std::ptrdiff_t n) noexcept;

/// Sole use of a `T(n)`. A plan in use is outside the cache, so it is neither shared nor evicted.
template <class T>
class Cached {
  public:
    explicit Cached(std::ptrdiff_t n) : plan_(take_plan(typeid(T), n)), n_(n) {
        if (!plan_) plan_ = std::make_unique<T>(n);
    }
    Cached(const Cached&) = delete;
    Cached& operator=(const Cached&) = delete;
    ~Cached() { return_plan(std::move(plan_), n_); }

    T* operator->() const { return static_cast<T*>(plan_.get()); }

  private:
    std::unique_ptr<Plan> plan_;
    std::ptrdiff_t n_;
};

/// Holds on to a plan for as long as the length stays the same, also one too large for the cache.
template <class T>
class LastPlan {
  public:
    const Cached<T>& operator()(std::ptrdiff_t n) {
        if (!plan_ || n != n_) return plan_.emplace(n_ = n);
        return *plan_;
    }

  private:
    std::optional<Cached<T>> plan_;
    std::ptrdiff_t n_ = 0;
};

}  // namespace synchra::detail
