#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <type_traits>

namespace synchra::detail {

/// Uninitialised scratch memory on a cache-line boundary. It only ever grows.
template <class T>
class Scratch {
    static_assert(std::is_trivially_destructible_v<T>);

  public:
    Scratch() = default;
    explicit Scratch(std::ptrdiff_t n) { reserve(n); }

    /// Room for `n` elements. The contents are lost if it has to grow.
    T* reserve(std::ptrdiff_t n) {
        if (n > capacity_) {
            capacity_ = 0;
            memory_.reset();
            memory_.reset(static_cast<T*>(::operator new(n * sizeof(T), kAlignment)));
            capacity_ = n;
        }
        return data();
    }
    T* data() const { return memory_.get(); }
    T& operator[](std::ptrdiff_t i) const { return data()[i]; }

  private:
    static constexpr std::align_val_t kAlignment{64};
    struct Free {
        void operator()(T* p) const { ::operator delete(p, kAlignment); }
    };
    std::unique_ptr<T, Free> memory_;
    std::ptrdiff_t capacity_ = 0;
};

}  // namespace synchra::detail
