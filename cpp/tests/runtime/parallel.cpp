#include <algorithm>
#include <atomic>
#include <stdexcept>
#include <vector>

#include "../support.hpp"
#include "runtime/parallel.hpp"

using namespace synchra;

TEST_CASE("every task runs once, whatever the number of threads") {
    for (const int n_jobs : {1, 2, 7, -1}) {
        std::vector<int> runs(100, 0);
        detail::parallel(100, {n_jobs}, [&](detail::Worker& worker) {
            for (Index task; worker.next(task);) ++runs[task];
        });
        CHECK(runs == std::vector<int>(100, 1));
    }
}

TEST_CASE("a worker's exception stops the others and reaches the caller") {
    const auto body = [](detail::Worker& worker) {
        for (Index task; worker.next(task);) {
            if (task == 1) throw std::domain_error("task 1");
            for (;;) worker.checkpoint();
        }
    };
    CHECK_THROWS_AS(detail::parallel(2, {2}, body), std::domain_error);
}

TEST_CASE("a stage sees all that the stages before it wrote") {
    constexpr Index kEach = 5, kStages = 40;
    for (const int n_jobs : {1, 2, 7}) {
        std::vector<Index> written(kEach * kStages, 0);
        detail::Stages stages;
        detail::parallel(written.size(), {n_jobs}, [&](detail::Worker& worker) {
            for (Index task; worker.next(task);) {
                const Index first = task / kEach * kEach;
                stages.run(first, worker, [&] {
                    written[task] = 1 + std::count_if(written.begin(), written.begin() + first,
                                                      [](Index value) { return value > 0; });
                });
            }
        });
        for (Index task = 0; task < kEach * kStages; ++task) {
            REQUIRE(written[task] == 1 + task / kEach * kEach);
        }
    }
}

TEST_CASE("threads that wait for a stage stop when it fails") {
    detail::Stages stages;
    const auto body = [&](detail::Worker& worker) {
        for (Index task; worker.next(task);) {
            stages.run(task, worker, [] { throw std::domain_error("task 0"); });
        }
    };
    CHECK_THROWS_AS(detail::parallel(3, {3}, body), std::domain_error);
}

TEST_CASE("throwing from poll cancels the call") {
    const Execution execution{3, [] { throw std::range_error("stop"); }};
    const auto body = [](detail::Worker& worker) {
        for (;;) worker.checkpoint();
    };
    CHECK_THROWS_AS(detail::parallel(3, execution, body), std::range_error);
}

TEST_CASE("an unknown vector level is refused") {
    CHECK_THROWS_AS(set_isa("sse9"), std::invalid_argument);
}
