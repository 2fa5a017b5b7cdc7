// Random orders that are the same on every platform, which those of <algorithm> are not.
#pragma once

#include <cstddef>
#include <cstdint>
#include <random>
#include <utility>

namespace synchra::detail {

class Draws {
  public:
    explicit Draws(std::uint64_t seed) : engine_(seed) {}

    /// From 0 to n - 1.
    std::ptrdiff_t below(std::ptrdiff_t n) {
        return static_cast<std::ptrdiff_t>(static_cast<double>(engine_() >> 12) * 0x1p-52 * n);
    }

    template <class T>
    void shuffle(T* items, std::ptrdiff_t n) {
        for (; n > 1; --n) std::swap(items[n - 1], items[below(n)]);
    }

  private:
    std::mt19937_64 engine_;
};

}  // namespace synchra::detail
