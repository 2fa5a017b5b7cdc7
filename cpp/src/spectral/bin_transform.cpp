#include "spectral/bin_transform.hpp"

#include "spectral/kernels/fourier.hpp"
#include "spectral/pass_tables.hpp"
#include "synchra/fourier.hpp"

namespace synchra::detail {
namespace {

/// Longer series would still be quicker in lanes, but a plan takes a vector for each sample.
constexpr Index kLongestInLanes = Index{1} << 14;

class OneByOne : public BinTransform {
  public:
    OneByOne(Index n, const std::vector<Index>& bins) : n_(n), bins_(bins), fft_(n) {
        for (Index slot = 0; slot < static_cast<Index>(bins.size()); ++slot) {
            const Index before = slot > 0 ? bins[slot - 1] : kNoBin;
            if (slot == 0 || bins[slot] != (before == kNoBin ? kNoBin : before + 1))
                runs_.push_back({slot, slot});
            ++runs_.back().stop;
        }
    }

    Index batch_size() const override { return 1; }

    void run(const TaperedSeries* batch) override {
        const auto [x, taper, mean, scale, re, im] = *batch;
        SYNCHRA_KERNELS(fourier).centre(x, n_, mean, scale, taper, fft_->samples());
        fft_->forward();
        for (const auto [first, stop] : runs_) {
            if (bins_[first] == kNoBin) {
                std::fill(re + first, re + stop, 0.0);
                std::fill(im + first, im + stop, 0.0);
            } else {
                fft_->bins(bins_[first], stop - first, re + first, im + first);
            }
        }
    }

  private:
    Index n_;
    const std::vector<Index>& bins_;
    /// Slots whose bins are consecutive, or all kNoBin.
    std::vector<Bins> runs_;
    Cached<RealFft> fft_;
};

struct LanePlan : Plan {
    explicit LanePlan(Index n)
        : tables(n / 2), recipes(n / 2 + 1), scratch((n + kernels.lanes) * kernels.lanes) {
        const Index half = n / 2;
        std::vector<Index> places(half);
        for (Index place = 0; place < half; ++place) places[tables.frequency(place)] = place;
        for (Index k = 0; k <= half; ++k) {
            const Complex w = root(k, n);
            recipes[k] = {
                places[k % half], places[(half - k) % half], 0.5, {w.imag() / 2, -w.real() / 2}};
        }
    }

    std::size_t bytes() const override {
        return recipes.size() * (sizeof(BinRecipe) + (1 + kernels.lanes) * sizeof(Complex));
    }

    const LaneSpectraKernels& kernels = SYNCHRA_KERNELS(lane_spectra);
    PassTables tables;
    /// By bin.
    std::vector<BinRecipe> recipes;
    Scratch<double> scratch;
};

class InLanes : public BinTransform {
  public:
    InLanes(Index n, const std::vector<Index>& bins) : plan_(n) {
        recipes_.reserve(bins.size());
        for (const Index k : bins)
            recipes_.push_back(k == kNoBin ? BinRecipe{} : plan_->recipes[k]);
    }

    Index batch_size() const override { return plan_->kernels.lanes; }

    void run(const TaperedSeries* batch) override {
        plan_->kernels.transform(plan_->tables.passes(), batch, recipes_.data(), recipes_.size(),
                                 plan_->scratch.data());
    }

  private:
    Cached<LanePlan> plan_;
    std::vector<BinRecipe> recipes_;
};

}  // namespace

std::unique_ptr<BinTransform> BinTransform::make(Index n, const std::vector<Index>& bins) {
    if (n % 2 == 0 && n <= kLongestInLanes && is_fast_length(n)) {
        return std::make_unique<InLanes>(n, bins);
    }
    return std::make_unique<OneByOne>(n, bins);
}

}  // namespace synchra::detail
