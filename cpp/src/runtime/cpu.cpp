// Which vector level runs, and what else this build is made of.
#include <algorithm>
#include <atomic>
#include <cstdlib>

#include "runtime/kernels/dispatch.hpp"
#include "runtime/require.hpp"
#include "synchra/runtime.hpp"

#if defined(__x86_64__)
#include <cpuid.h>
#endif

namespace synchra {
namespace {

std::atomic<int> chosen_level{-1};

#if defined(__x86_64__)
bool has(unsigned word, unsigned wanted) { return (word & wanted) == wanted; }

/// A level needs its instructions, and an operating system that saves its registers.
std::vector<std::string> detect() {
    unsigned a = 0, b = 0, c = 0, d = 0, saved = 0;
    __get_cpuid(1, &a, &b, &c, &d);
    if (!has(c, bit_OSXSAVE | bit_AVX | bit_FMA | bit_POPCNT)) return {"baseline"};
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (__get_cpuid_count(7, 0, &a, &b, &c, &d) == 0 || !has(saved, 0x06) ||
        !has(b, bit_AVX2 | bit_BMI | bit_BMI2)) {
        return {"baseline"};
    }
    if (!has(saved, 0xE6) || !has(b, bit_AVX512F | bit_AVX512BW | bit_AVX512DQ | bit_AVX512VL)) {
        return {"baseline", "avx2"};
    }
    return {"baseline", "avx2", "avx512"};
}
#elif defined(__aarch64__)
std::vector<std::string> detect() { return {"baseline", "neon"}; }
#else
std::vector<std::string> detect() { return {"baseline"}; }
#endif

int level_named(const std::string& name, const char* argument) {
    const std::vector<std::string> levels = detect();
    const auto found = std::find(levels.begin(), levels.end(), name);
    std::string known;
    for (const std::string& level : levels) known += (known.empty() ? "" : ", ") + level;
    detail::require(found != levels.end(), argument, " must be one that this CPU runs (", known,
                    "), got '", name, "'");
    return static_cast<int>(found - levels.begin());
}

}  // namespace

int detail::active_level() {
    int level = chosen_level.load(std::memory_order_relaxed);
    if (level < 0) {
        const char* forced = std::getenv("SYNCHRA_ISA");
        level = forced != nullptr && *forced != '\0' ? level_named(forced, "SYNCHRA_ISA")
                                                     : static_cast<int>(detect().size()) - 1;
        chosen_level = level;
    }
    return level;
}

std::vector<std::string> available_isas() { return detect(); }

std::string isa() { return detect()[detail::active_level()]; }

void set_isa(const std::string& name) { chosen_level = level_named(name, "the vector level"); }

const char* fft_backend() {
#ifdef SYNCHRA_USE_FFTW
    return "fftw";
#else
    return "eigen";
#endif
}

const char* version() { return SYNCHRA_VERSION; }

}  // namespace synchra
