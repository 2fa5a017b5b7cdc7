#include "synchra/connectivity.hpp"

#include "../spectral/support.hpp"

namespace synchra::test {
namespace {

using Series = Eigen::ArrayXcd;
using Reals = Eigen::ArrayXd;

const std::vector<Connectivity> kMethods = {
    Connectivity::coh, Connectivity::imcoh, Connectivity::plv,  Connectivity::ciplv,
    Connectivity::ppc, Connectivity::pli,   Connectivity::wpli, Connectivity::wpli2_debiased};

double slow_dwpli(const Reals& lag) {
    const double square = lag.square().sum();
    return (std::pow(lag.sum(), 2) - square) / (std::pow(lag.abs().sum(), 2) - square);
}

/// Each of kMethods, from one bin's cross-spectra and the product of its two summed powers.
Reals slow_methods(const Series& s, double powers) {
    const Complex u = (s / s.abs()).mean();
    const Reals lag = s.imag();
    const double n = s.size();
    Reals values(8);
    values << std::abs(s.sum()) / std::sqrt(powers), lag.sum() / std::sqrt(powers), std::abs(u),
        std::abs(u.imag()) / std::sqrt(1 - u.real() * u.real()), (n * std::norm(u) - 1) / (n - 1),
        std::abs(lag.sign().mean()), std::abs(lag.sum()) / lag.abs().sum(), slow_dwpli(lag);
    return values;
}

/// Channel 0 against channel 1, for rows that are epochs of `n_channels`.
Reals slow_connectivity(const RowMatrix& x, Index n_channels, const RowMatrix& tapers, Bins band) {
    const Index n_epochs = x.rows() / n_channels;
    ComplexRowMatrix cross = ComplexRowMatrix::Zero(n_epochs, x.cols());
    RowMatrix powers = RowMatrix::Zero(2, x.cols());
    for (Index taper = 0; taper < tapers.rows(); ++taper) {
        for (Index e = 0; e < n_epochs; ++e) {
            const ComplexRowMatrix two =
                slow_spectra(x.middleRows(e * n_channels, 2), tapers.row(taper));
            cross.row(e) += two.row(0).cwiseProduct(two.row(1).conjugate());
            powers += two.cwiseAbs2();
        }
    }
    Reals total = Reals::Zero(8);
    for (Index k = band.first; k < band.stop; ++k)
        total += slow_methods(cross.col(k), powers.col(k).prod());
    return total / (band.stop - band.first);
}

TEST_CASE("phase lag and global field synchronization equal the definition") {
    for (const Index n : {64, 67}) {
        const RowMatrix x = noise(3, n, 1);
        const ComplexRowMatrix spectra = slow_spectra(x, hann_taper(n)).middleCols(5, 11);
        const Series s = spectra.row(1).cwiseProduct(spectra.row(2).conjugate()).transpose();
        const double imcoh = s.imag().sum() / spectra.row(1).norm() / spectra.row(2).norm();
        const Eigen::ArrayXXcd c = spectra.rowwise() - spectra.colwise().mean();
        const double field = (c.square().colwise().sum().abs() / c.abs2().colwise().sum()).mean();
        const std::vector<Bins> bands = {{0, 7}, {5, 16}};
        on_every_level([&] {
            const PhaseLag lag = phase_lag(x, {n, n}, bands, all_pairs(3), {true, false}, {2});
            CHECK(std::abs(lag.imcoh(5) - imcoh) < 1e-13);
            CHECK(std::abs(lag.dwpli(5) - slow_dwpli(s.imag())) < 1e-13);
            const PhaseLag per_bin = phase_lag(x, {n, n}, bands, all_pairs(3), {false, true});
            CHECK(std::abs(per_bin.imcoh(5) - (s.imag().abs() / s.abs()).mean()) < 1e-13);
            CHECK(std::abs(global_field_synchronization(x, {n, n}, bands)(1) - field) < 1e-13);
        });
    }
}

TEST_CASE("connectivity across epochs equals the definition, with one taper or several") {
    const Index n = 50;
    const RowMatrix x = noise(7 * 6, n, 2);
    for (const RowMatrix& tapers : {hann_taper(n), noise(3, n, 3)}) {
        const Reals expected = slow_connectivity(x, 6, tapers, {9, 20});
        on_every_level([&] {
            SpectralConnectivity sums(6, tapers, {{1, 4}, {9, 20}}, kMethods);
            sums.add({x.data(), 2, 6, n, 6 * n, n});
            sums.add({&x(12, 0), 5, 6, n, 6 * n, n}, {2});
            for (Index m = 0; m < 8; ++m)
                CHECK(std::abs(sums.result(kMethods[m], {2})(1, 1) - expected[m]) < 1e-13);
        });
    }
}

TEST_CASE("connectivity leaves out a flat channel and refuses what it was not built for") {
    RowMatrix x = noise(3 * 3, 20, 4);
    x.row(2).setOnes();
    x(5, 7) = NAN;
    SpectralConnectivity sums(3, hann_taper(20), {{1, 4}}, {Connectivity::plv});
    sums.add({x.data(), 3, 3, 20, 60, 20});
    CHECK(sums.usable_epochs() == std::vector<Index>{3, 3, 1});
    CHECK(sums.result(Connectivity::plv).array().isNaN().count() == 5);
    CHECK_THROWS_AS(sums.result(Connectivity::coh), std::invalid_argument);
    CHECK_THROWS_AS(sums.add(x), std::invalid_argument);
}

}  // namespace
}  // namespace synchra::test
