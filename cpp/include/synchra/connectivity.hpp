// Synchrony from cross-spectra, S = X conj(Y). Im S is positive when the first channel leads.
//
// Each window or epoch has its mean removed and is tapered. A channel is unusable in one where it
// is constant or not finite. Im S counts as zero where rounding alone could have made it.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "synchra/fourier.hpp"
#include "synchra/pairs.hpp"

namespace synchra {

struct PhaseLagOptions {
    /// Keep the sign of the imaginary coherence.
    bool keep_sign = false;
    /// Average Im S / |S| over the bins, instead of normalising the band's sum.
    bool per_bin = false;
};

/// Each is (n_items * n_pairs * n_bands, n_windows); NaN if either channel is unusable.
struct PhaseLag {
    RowMatrix imcoh;
    /// Also NaN for a band with fewer than two bins between DC and Nyquist.
    RowMatrix dwpli;
};

/// Imaginary coherence and debiased weighted phase lag index of Hann-tapered windows, with the
/// bins of a band as the observations.
PhaseLag phase_lag(const Batch& data, Windows windows, const std::vector<Bins>& bands,
                   const Pairs& pairs, PhaseLagOptions options = {},
                   const Execution& execution = {});

/// |l1 - l2| / (l1 + l2) for the covariance of the channels' Fourier coefficients in the plane,
/// averaged over each band: (n_items * n_bands, n_windows). NaN if any channel is unusable, or
/// all are the same.
RowMatrix global_field_synchronization(const Batch& data, Windows windows,
                                       const std::vector<Bins>& bands,
                                       const Execution& execution = {});

/// With C the coherency. A method is computed at each frequency and averaged over a band.
enum class Connectivity {
    coh,
    imcoh,
    plv,
    ciplv,
    ppc,
    pli,
    wpli,
    wpli2_debiased,
    dpli,           ///< The share of epochs in which the seed leads.
    pli2_unbiased,  ///< (n pli^2 - 1) / (n - 1)
    cohy_real,      ///< Re C; imcoh is Im C.
    psi,            ///< The phase slope index: the sum over a band of Im conj(C[k]) C[k + 1].
};

/// A vector autoregression of each pair, from its cross-spectra.
struct GrangerModel {
    /// Its spectrum: these bins stand for 0 Hz to Nyquist.
    Bins fit;
    Index n_lags = 40;
};

/// Connectivity across epochs that may arrive in any number of batches. It keeps at most ten
/// sums for each pair and bin of the bands; for a model, four for each pair and lag, and the
/// spectra of the last few epochs. The result does not depend on the batches or on the threads.
class SpectralConnectivity {
  public:
    /// `tapers` is (n_tapers, n_times), each row multiplied by its weight. With a model, `methods`
    /// may be empty.
    SpectralConnectivity(Index n_channels, RowMatrix tapers, const std::vector<Bins>& bands,
                         const std::vector<Connectivity>& methods,
                         std::optional<GrangerModel> model = {});

    /// Adds (n_epochs, n_channels, n_times). An unusable channel is left out of its own pairs.
    /// If it is cancelled, the sums are incomplete and of no further use.
    void add(const Batch& epochs, const Execution& execution = {});

    /// (n_channels * n_channels, n_bands) for one of the constructor's methods, the seed first.
    /// NaN for a pair with fewer than two epochs.
    RowMatrix result(Connectivity method, const Execution& execution = {}) const;

    /// Spectral Granger causality from the seed, shaped as result(), for `bands` within the bins of
    /// the constructor's model; `time_reversed` takes the signals as if they ran backwards. NaN on
    /// the diagonal, and where the model is singular.
    RowMatrix granger(const std::vector<Bins>& bands, bool time_reversed = false,
                      const Execution& execution = {}) const;

    /// For each channel, the number of epochs in which it was usable.
    const std::vector<Index>& usable_epochs() const { return channel_epochs_; }
    /// For each of all_pairs(), the number of epochs in which both channels were.
    const std::vector<Index>& shared_epochs() const { return pair_epochs_; }

  private:
    struct Block;
    class PairReader;
    void accumulate(const Block& block, Index first, Index stop, Index first_pair,
                    PairReader& reader);

    Index n_channels_;
    RowMatrix tapers_;
    Pairs pairs_;
    /// The bins that any band holds, and each band as a range of them. The model's follow.
    std::vector<Index> bins_;
    std::vector<Bins> bands_;
    Index n_summed_ = 0;
    unsigned groups_ = 0;
    RowMatrix sums_;
    std::vector<Index> pair_epochs_, channel_epochs_;
    /// A power of two for each channel that brings it near one; zero until it has been usable.
    std::vector<double> scales_;

    std::optional<GrangerModel> model_;
    /// Each pair's autocovariances, and a block of spectra whose first epochs are not yet in them.
    RowMatrix lags_, held_;
    std::vector<char> held_usable_;
    Index n_held_ = 0;
};

struct Wavelet {
    /// In cycles a sample, below 1/2.
    double frequency;
    /// The SD of its Gaussian is this many cycles over 2 pi.
    double n_cycles = 7;
};

/// Connectivity across epochs at each time, from Morlet wavelets of zero mean that are cut at five
/// SD. An epoch keeps its mean, and is taken as zero beyond its ends. It is used as
/// SpectralConnectivity is.
class MorletConnectivity {
  public:
    /// Every `decim`-th time is kept, from the first.
    MorletConnectivity(Index n_channels, Index n_times, const std::vector<Wavelet>& wavelets,
                       Index decim, const Pairs& pairs, const std::vector<Connectivity>& methods);
    MorletConnectivity(MorletConnectivity&&) noexcept;
    MorletConnectivity& operator=(MorletConnectivity&&) noexcept;
    ~MorletConnectivity();

    void add(const Batch& epochs, const Execution& execution = {});

    /// (n_pairs * n_bands, kept times), with a pair's first channel as the seed. A band is a range
    /// of the wavelets.
    RowMatrix result(Connectivity method, const std::vector<Bins>& bands,
                     const Execution& execution = {}) const;

    const std::vector<Index>& usable_epochs() const;

  private:
    class State;
    std::unique_ptr<State> state_;
};

}  // namespace synchra
