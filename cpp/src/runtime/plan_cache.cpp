#include "runtime/plan_cache.hpp"

#include <algorithm>
#include <iterator>
#include <list>

#ifndef _WIN32
#include <pthread.h>
#endif

namespace synchra::detail {
namespace {

struct Idle {
    std::unique_ptr<Plan> plan;
    std::type_index kind;
    std::ptrdiff_t n;
};

struct Cache {
    std::mutex mutex;
    std::list<Idle> idle;  // Most recently used first.
    std::size_t bytes = 0;
};

/// Never destroyed: a daemon thread may still be transforming while the process exits.
Cache& cache() {
    static Cache& instance = *new Cache;
    return instance;
}

#ifndef _WIN32
// Registered on loading, since a fork could fall into the middle of a lazy registration.
[[maybe_unused]] const int fork_guard = [] {
    cache();
    const auto unlock = [] { cache().mutex.unlock(); };
    return pthread_atfork([] { cache().mutex.lock(); }, unlock, unlock);
}();
#endif

}  // namespace

std::mutex& planner_mutex() { return cache().mutex; }

std::unique_ptr<Plan> take_plan(std::type_index kind, std::ptrdiff_t n) {
    const int level = active_level();
    Cache& c = cache();
    const std::lock_guard<std::mutex> lock(c.mutex);
    const auto found = std::find_if(c.idle.begin(), c.idle.end(), [&](const Idle& idle) {
        return idle.n == n && idle.kind == kind && idle.plan->level == level;
    });
    if (found == c.idle.end()) return nullptr;
    std::unique_ptr<Plan> plan = std::move(found->plan);
    c.bytes -= plan->bytes();
    c.idle.erase(found);
    return plan;
}

void return_plan(std::unique_ptr<Plan> plan, std::ptrdiff_t n) noexcept {
    const Plan& returned = *plan;
    if (returned.bytes() > kMostIdleBytes) return;
    // Destroying a plan takes the lock, so this list has to outlive it.
    std::list<Idle> outside;
    try {
        outside.push_back({std::move(plan), typeid(returned), n});
    } catch (const std::bad_alloc&) {
        return;
    }
    Cache& c = cache();
    const std::lock_guard<std::mutex> lock(c.mutex);
    c.bytes += returned.bytes();
    c.idle.splice(c.idle.begin(), outside);
    while (c.bytes > kMostIdleBytes || c.idle.size() > kMostIdlePlans) {
        c.bytes -= c.idle.back().plan->bytes();
        outside.splice(outside.begin(), c.idle, std::prev(c.idle.end()));
    }
}

}  // namespace synchra::detail
