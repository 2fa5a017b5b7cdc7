#include "runtime/parallel.hpp"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "runtime/require.hpp"

#ifdef __linux__
#include <sched.h>
#endif

namespace synchra {

int available_cores() {
#ifdef __linux__
    cpu_set_t mask;
    if (sched_getaffinity(0, sizeof mask, &mask) == 0) return CPU_COUNT(&mask);
#endif
    return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

namespace detail {
namespace {

constexpr std::chrono::milliseconds kPollInterval{50};

/// Unwinds a worker after another one has failed.
struct Cancelled : std::exception {};

/// The threads of one call, and the first exception among them.
class Team {
  public:
    explicit Team(std::ptrdiff_t n_tasks) : shared{n_tasks} {}

    template <class Work>
    void guarded(const Work& work) {
        try {
            work();
        } catch (...) {
            const std::lock_guard<std::mutex> lock(mutex_);
            if (!error_) error_ = std::current_exception();
            shared.cancelled = true;
        }
    }

    /// Starts up to `n` threads; fewer if the system refuses, since the caller works too.
    void start(std::ptrdiff_t n, const std::function<void(Worker&)>& body) {
        threads_.reserve(n);
        for (std::ptrdiff_t i = 0; i < n; ++i) {
            try {
                threads_.emplace_back([this, &body] { run(body); });
            } catch (const std::system_error&) {
                return;
            }
        }
    }

    /// Waits for every thread, keeping the caller responsive, and rethrows the first error.
    void finish(Worker& caller) {
        while (!wait()) guarded([&] { caller.checkpoint(); });
        for (std::thread& thread : threads_) thread.join();
        if (error_) std::rethrow_exception(error_);
    }

    Worker::Shared shared;

  private:
    void run(const std::function<void(Worker&)>& body) {
        Worker worker(shared, nullptr);
        guarded([&] { body(worker); });
        const std::lock_guard<std::mutex> lock(mutex_);
        ++finished_;
        done_.notify_one();
    }

    bool wait() {
        std::unique_lock<std::mutex> lock(mutex_);
        return done_.wait_for(lock, kPollInterval, [&] { return finished_ == threads_.size(); });
    }

    std::vector<std::thread> threads_;
    std::mutex mutex_;
    std::condition_variable done_;
    std::size_t finished_ = 0;
    std::exception_ptr error_;
};

}  // namespace

Worker::Worker(Shared& shared, const std::function<void()>* poll)
    : shared_(shared), poll_(poll), last_poll_(std::chrono::steady_clock::now()) {}

bool Worker::next(std::ptrdiff_t& task) {
    checkpoint();
    task = shared_.next.fetch_add(1, std::memory_order_relaxed);
    return task < shared_.n_tasks;
}

void Worker::checkpoint() {
    if (shared_.cancelled.load(std::memory_order_relaxed)) throw Cancelled();
    if (poll_ == nullptr || std::chrono::steady_clock::now() - last_poll_ < kPollInterval) return;
    (*poll_)();
    last_poll_ = std::chrono::steady_clock::now();
}

/// The wait is mostly for the rest of one short task, which is less than it takes to wake a thread.
void Stages::await(std::ptrdiff_t n, Worker& worker) const {
    constexpr int kYields = 2000;
    for (int tries = 0; n_done_.load(std::memory_order_acquire) < n;) {
        worker.checkpoint();
        if (tries < kYields) {
            ++tries;
            std::this_thread::yield();
        } else {
            std::this_thread::sleep_for(std::chrono::microseconds(200));
        }
    }
}

int thread_count(const Execution& execution) {
    require(execution.n_jobs >= 1 || execution.n_jobs == -1,
            "n_jobs must be at least 1, or -1 for all cores, got ", execution.n_jobs);
    return execution.n_jobs == -1 ? available_cores() : execution.n_jobs;
}

void parallel(std::ptrdiff_t n_tasks, const Execution& execution,
              const std::function<void(Worker&)>& body) {
    const std::ptrdiff_t n_threads = std::min<std::ptrdiff_t>(thread_count(execution), n_tasks);
    if (n_threads < 1) return;
    Team team(n_tasks);
    Worker caller(team.shared, execution.poll ? &execution.poll : nullptr);
    team.guarded([&] {
        team.start(n_threads - 1, body);
        body(caller);
    });
    team.finish(caller);
}

}  // namespace detail
}  // namespace synchra
