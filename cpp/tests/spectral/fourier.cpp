#include "synchra/fourier.hpp"

#include <atomic>

#include "runtime/parallel.hpp"
#include "spectral/convolution.hpp"
#include "spectral/fft.hpp"
#include "spectral/spectra.hpp"
#include "support.hpp"

namespace synchra::test {
namespace {

using detail::Cached;

ComplexRowMatrix slow_hilbert(const RowMatrix& x) {
    const Index n = x.cols();
    ComplexRowMatrix spectrum = slow_dft(x.cast<Complex>());
    for (Index k = 1; k < n; ++k) spectrum.col(k) *= 2 * k < n ? 2.0 : 2 * k == n ? 1.0 : 0.0;
    return slow_dft(spectrum, 1) / static_cast<double>(n);
}

/// Counts its living instances, which any thread may evict; its "length" is its size in bytes.
struct CountedPlan : detail::Plan {
    static inline std::atomic<Index> alive{0}, made{0};
    explicit CountedPlan(Index n) : size(n) { ++alive, ++made; }
    ~CountedPlan() override { --alive; }
    std::size_t bytes() const override { return size; }
    std::size_t size;
};

TEST_CASE("hilbert equals the definition at fast, even, odd and prime lengths") {
    for (const Index n : {1, 2, 3, 4, 17, 34, 45, 64, 77, 100, 101, 202}) {
        CAPTURE(n);
        const RowMatrix x = noise(2, n, 1);
        const ComplexRowMatrix expected = slow_hilbert(x);
        on_every_level([&] {
            ComplexRowMatrix z(2, n);
            CHECK(hilbert(x, z, {2}) == 0);
            CHECK((z - expected).norm() < 1e-12);
        });
    }
}

TEST_CASE("a convolution equals the sum, for every radix and part of a strip") {
    // Up to 64 come all short heights and part-filled strips; the longer ones go depth first.
    std::vector<Index> lengths = {500, 875, 990, 1001, 1024, 1029, 1080, 1125, 1210, 2197, 4200};
    for (Index n = 1; n <= 64; ++n) {
        if (detail::is_fast_length(n)) lengths.push_back(n);
    }
    for (const Index n : lengths) {
        const RowMatrix parts = noise(2, 2 * n, n);
        const auto points = [&](Index row) {
            return reinterpret_cast<const Complex*>(parts.row(row).data());
        };
        for (const Index n_in : {n, n / 2 + 1}) {
            CAPTURE(n);
            CAPTURE(n_in);
            // A copy of just the input shows a read past its end to the sanitizers.
            const std::vector<Complex> in(points(0), points(0) + n_in);
            Eigen::VectorXcd expected = Eigen::VectorXcd::Zero(n);
            for (Index s = 0; s < n_in; ++s) {
                const Complex centred = 0.25 * (in[s] - Complex(3, 3));
                expected.tail(n - s) += centred * Eigen::VectorXcd::Map(points(1), n - s);
                expected.head(s) += centred * Eigen::VectorXcd::Map(points(1) + n - s, s);
            }
            on_every_level([&] {
                detail::Convolution filter({points(1), points(1) + n});
                Eigen::VectorXcd out(filter.room());
                filter.run({detail::as_doubles(in.data()), n_in, 3, 0.25}, out.data());
                CHECK((out.head(n) - expected).norm() < 1e-13 * expected.norm());
            });
        }
    }
}

TEST_CASE("hilbert turns cosines into sines at long lengths, fast or padded") {
    for (const Index n : {1000, 2002, 2018, 2187, 3001, 43750, 140000}) {
        CAPTURE(n);
        ComplexRowMatrix expected = ComplexRowMatrix::Constant(1, n, 5.0);
        for (const Index k : {Index{1}, n / 7, (n - 1) / 2}) {
            for (Index t = 0; t < n; ++t)
                expected(t) += std::polar(1.0, kFullTurn * (k * t % n) / n + 1);
        }
        const RowMatrix x = expected.real();
        on_every_level([&] {
            ComplexRowMatrix z(1, n);
            hilbert(x, z);
            CHECK((z - expected).cwiseAbs().maxCoeff() < 1e-13);
        });
    }
}

TEST_CASE("hilbert transforms each finite stretch on its own") {
    RowMatrix x = noise(1, 60, 2);
    x(20) = NAN;
    ComplexRowMatrix z(1, 60), wrong(2, 60);
    CHECK(hilbert(x, z) == 1);
    CHECK(std::isnan(z(20).imag()));
    CHECK((z.leftCols(20) - slow_hilbert(x.leftCols(20))).norm() < 1e-12);
    CHECK((z.rightCols(39) - slow_hilbert(x.rightCols(39))).norm() < 1e-12);
    CHECK_THROWS_AS(hilbert(x, wrong), std::invalid_argument);
}

TEST_CASE("surrogates keep the amplitude spectrum, whatever the threads") {
    for (const Index n : {3, 4, 45, 53, 64, 106}) {
        CAPTURE(n);
        const RowMatrix x = noise(2, n, 3);
        RowMatrix one(6, n), several(6, n);
        phase_surrogates(x, 5, one);
        phase_surrogates(x, 5, several, {3});
        CHECK(one == several);
        const RowMatrix amplitudes = slow_dft(x.cast<Complex>()).cwiseAbs();
        CHECK((slow_dft(one.cast<Complex>()).cwiseAbs() - amplitudes.replicate(3, 1)).norm() <
              1e-11);
        CHECK((one.topRows(2) - x).norm() > 0.01);
    }
}

TEST_CASE("tapered spectra equal the definition, in lanes or one by one") {
    for (const Index n : {2, 4, 6, 16, 22, 26, 34, 45, 70, 120, 250}) {
        CAPTURE(n);
        const RowMatrix x = noise(5, n, n), tapers = noise(3, n, 1);
        std::vector<Index> bins;
        detail::append_bins({0, n / 2 + 1}, bins);
        detail::pad_bins(bins);
        const auto width = static_cast<Index>(bins.size());
        on_every_level([&] {
            detail::Spectrometer spectrometer(tapers, bins);
            RowMatrix spectra(5, detail::spectrum_size(spectrometer.shape()));
            for (Index i = 0; i < 5; ++i) {
                const double* row = x.row(i).data();
                spectrometer.add(row, detail::survey(row, n), 4, spectra.row(i).data());
            }
            spectrometer.flush();
            for (Index k = 0; k < 3; ++k) {
                ComplexRowMatrix expected = ComplexRowMatrix::Zero(5, width);
                expected.leftCols(n / 2 + 1) =
                    4 * slow_spectra(x, tapers.row(k)).leftCols(n / 2 + 1);
                const Index first = (kFirstCoefficientRow + 2 * k) * width;
                CHECK((spectra.middleCols(first, width) - expected.real()).norm() < 1e-10);
                CHECK((spectra.middleCols(first + width, width) - expected.imag()).norm() < 1e-10);
            }
        });
    }
}

TEST_CASE("spectral power equals the definition") {
    const RowMatrix x = noise(1, 159, 4);
    const RowMatrix windows = RowMatrix::Map(x.data(), 3, 53);
    RowMatrix shares = slow_spectra(windows, hann_taper(53)).middleCols(2, 20).cwiseAbs2();
    for (Index w = 0; w < 3; ++w) shares.row(w) /= shares.row(w).sum();
    on_every_level([&] {
        CHECK((spectral_power(x, {53, 53}, {2, 22}, {true, false}).power - shares).norm() < 1e-13);
        CHECK((spectral_power(x, {53, 53}, {2, 22}, {true, true}).power - shares.colwise().mean())
                  .norm() < 1e-13);
    });
    CHECK_THROWS_AS(spectral_power(x, {53, 53}, {2, 28}), std::invalid_argument);
}

TEST_CASE("the plan cache reuses plans, stays within its limits and spares those in use") {
    const Cached<CountedPlan> in_use(7);
    const Index made = CountedPlan::made;
    for (int repeat = 0; repeat < 3; ++repeat) CHECK(Cached<CountedPlan>(9)->size == 9);
    CHECK(CountedPlan::made.load() == made + 1);
    for (Index n = 10; n < 1000; ++n) const Cached<CountedPlan> borrowed(n);
    CHECK(CountedPlan::alive.load() == 1 + detail::kMostIdlePlans);
    for (Index n = 0; n < 5; ++n)
        const Cached<CountedPlan> borrowed(detail::kMostIdleBytes / 2 - n);
    CHECK(CountedPlan::alive.load() == 1 + 2);
    CHECK(in_use->size == 7);
}

TEST_CASE("threads may plan, transform and evict at the same time") {
    std::vector<double> errors(600);
    detail::parallel(errors.size(), {4}, [&](detail::Worker& worker) {
        for (Index task; worker.next(task);) {
            const Index n = 4 + task / 2;
            const Cached<detail::RealFft> fft(n);
            std::fill_n(fft->samples(), n, 0.0);
            fft->samples()[1] = 1;
            fft->forward();
            errors[task] = std::abs(fft->bin(1) - std::polar(1.0, -kFullTurn / n));
        }
    });
    CHECK(Eigen::VectorXd::Map(errors.data(), errors.size()).norm() < 1e-12);
}

}  // namespace
}  // namespace synchra::test
