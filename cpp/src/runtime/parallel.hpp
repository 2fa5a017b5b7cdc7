// The one place where threads are started.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>

#include "synchra/runtime.hpp"

namespace synchra::detail {

/// One thread's handle on a parallel call.
class Worker {
  public:
    struct Shared {
        std::ptrdiff_t n_tasks;
        std::atomic<std::ptrdiff_t> next{0};
        std::atomic<bool> cancelled{false};
    };

    Worker(Shared& shared, const std::function<void()>* poll);

    /// Takes the next task; false when none is left. Tasks are handed out in order.
    bool next(std::ptrdiff_t& task);

    /// Throws if the call was cancelled. Costs a clock read: call it every 0.01 to 100 ms of work.
    void checkpoint();

  private:
    Shared& shared_;
    const std::function<void()>* poll_;
    std::chrono::steady_clock::time_point last_poll_;
};

/// Lets one parallel call work in stages, where a task waits for all those of earlier stages.
class Stages {
  public:
    /// Runs a task of the stage that begins with task number `first`.
    template <class Work>
    void run(std::ptrdiff_t first, Worker& worker, const Work& work) {
        if (n_done_.load(std::memory_order_acquire) < first) await(first, worker);
        work();
        n_done_.fetch_add(1, std::memory_order_acq_rel);
    }

  private:
    void await(std::ptrdiff_t n, Worker& worker) const;

    std::atomic<std::ptrdiff_t> n_done_{0};
};

/// The number of threads that `execution` asks for.
int thread_count(const Execution& execution);

/// Runs `body` once on each of up to n_jobs threads, the caller's included. A body sets up its
/// scratch memory, then loops `for (Index task; worker.next(task);)`. The first exception stops
/// the other threads and is rethrown. A result must not depend on which thread took which task.
void parallel(std::ptrdiff_t n_tasks, const Execution& execution,
              const std::function<void(Worker&)>& body);

}  // namespace synchra::detail
