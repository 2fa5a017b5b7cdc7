#include "spectral/filter_design.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/require.hpp"

namespace synchra {
namespace {

constexpr double kPi = 3.14159265358979323846;
constexpr Index kMostIirOrder = 24, kMostFirOrder = 100'000;

void check(const FilterDesign& d) {
    using detail::require;
    require(std::isfinite(d.sfreq) && d.sfreq > 0, "sfreq must be above 0, got ", d.sfreq);
    require(d.fmin >= 0 && d.fmax >= 0 && d.fmin + d.fmax > 0,
            "fmin or fmax must be above 0 and neither below, got ", d.fmin, " and ", d.fmax);
    require(d.fmax < d.sfreq / 2, "fmax must be below the Nyquist frequency of ", d.sfreq / 2,
            " Hz, got ", d.fmax);
    require(d.fmin < d.sfreq / 2, "fmin must be below the Nyquist frequency of ", d.sfreq / 2,
            " Hz, got ", d.fmin);
    require(d.fmax == 0 || d.fmin < d.fmax, "fmin must be below fmax, got ", d.fmin, " and ",
            d.fmax);
    const double lowest = d.fmin > 0 ? d.fmin : d.fmax;
    require(lowest >= 1e-6 * d.sfreq, "a band edge must be at least a millionth of sfreq (",
            1e-6 * d.sfreq, " Hz), got ", lowest);
    const bool fir = d.method == FilterMethod::fir;
    const Index most = fir ? kMostFirOrder : kMostIirOrder;
    require(d.order >= 1 && d.order <= most, "order must be 1 to ", most, ", got ", d.order);
    require(!fir || d.fmax > 0 || d.order % 2 == 0, "order must be even for an FIR high-pass, got ",
            d.order);
}

/// The bilinear transform, for frequencies warped as tan(pi f / sfreq).
Complex to_z(Complex s) { return (1.0 + s) / (1.0 - s); }

/// Collects sections, each with the gain that makes it 1 at the point `unity` of the unit circle.
class Sections {
  public:
    Sections(Complex unity, double dc_gain) : delay_(1.0 / unity), dc_gain_(dc_gain) {}

    /// Poles p and q, in the z-plane, are conjugates or both real.
    void add(double b1, double b2, Complex p, Complex q) {
        if (cascades.empty() || cascades.back().n_sections == Cascade::kMostSections) {
            cascades.push_back({0, {}, {}, {}, {}, 1.0, dc_gain_});
        }
        Cascade& cascade = cascades.back();
        const Index s = cascade.n_sections++;
        cascade.b1[s] = b1;
        cascade.b2[s] = b2;
        cascade.a1[s] = -(p + q).real();
        cascade.a2[s] = (p * q).real();
        cascade.gain *= std::abs((1.0 - p * delay_) * (1.0 - q * delay_)) /
                        std::abs(1.0 + delay_ * (b1 + b2 * delay_));
    }

    std::vector<Cascade> cascades;

  private:
    Complex delay_;
    double dc_gain_;
};

/// Pole k of the analogue low-pass prototype; those with 2k + 1 < order are in the upper half.
Complex prototype_pole(Index k, Index order) {
    return std::polar(
        1.0, kPi / 2 * (1.0 + static_cast<double>(2 * k + 1) / static_cast<double>(order)));
}

/// The two sections from one prototype pole stay together, which keeps inner signals in range.
std::vector<Cascade> band_pass(double low, double high, Index order) {
    Sections sections(to_z({0.0, std::sqrt(low * high)}), 0.0);
    for (Index k = 0; 2 * k < order; ++k) {
        const bool real = 2 * k + 1 == order;
        const Complex half = (real ? Complex(-1.0) : prototype_pole(k, order)) * (high - low) / 2.0;
        const Complex upper = half - std::sqrt(half * half - low * high);
        const Complex p = to_z(upper), q = to_z(low * high / upper);
        if (real) {
            sections.add(0.0, -1.0, p, q);
        } else {
            sections.add(0.0, -1.0, p, std::conj(p));
            sections.add(0.0, -1.0, q, std::conj(q));
        }
    }
    return sections.cascades;
}

/// A low-pass for `sign` 1, a high-pass for -1: they have the same poles.
std::vector<Cascade> one_sided(double edge, double sign, Index order) {
    Sections sections(sign, sign > 0 ? 1.0 : 0.0);
    for (Index k = 0; 2 * k + 1 < order; ++k) {
        const Complex p = to_z(edge * prototype_pole(k, order));
        sections.add(2.0 * sign, 1.0, p, std::conj(p));
    }
    if (order % 2 == 1) sections.add(sign, 0.0, to_z(-edge), 0.0);
    return sections.cascades;
}

}  // namespace

std::vector<Cascade> detail::butterworth(const FilterDesign& design) {
    check(design);
    const double low = std::tan(kPi * design.fmin / design.sfreq);
    const double high = std::tan(kPi * design.fmax / design.sfreq);
    if (design.fmin == 0) return one_sided(high, 1.0, design.order);
    if (design.fmax == 0) return one_sided(low, -1.0, design.order);
    return band_pass(low, high, design.order);
}

std::vector<double> detail::windowed_sinc(const FilterDesign& design) {
    check(design);
    const double low = 2 * kPi * design.fmin / design.sfreq;
    const double high = design.fmax == 0 ? kPi : 2 * kPi * design.fmax / design.sfreq;
    const double middle = design.fmin == 0 ? 0.0 : (design.fmax == 0 ? kPi : (low + high) / 2);
    const auto order = static_cast<double>(design.order);
    std::vector<double> taps(design.order + 1);
    double gain = 0.0;
    for (Index k = 0; k <= design.order; ++k) {
        const double t = static_cast<double>(k) - order / 2;
        const double ideal = t == 0 ? high - low : (std::sin(high * t) - std::sin(low * t)) / t;
        taps[k] = ideal * (0.54 + 0.46 * std::cos(2 * kPi * t / order));
        gain += taps[k] * std::cos(middle * t);
    }
    for (double& tap : taps) tap /= gain;
    return taps;
}

Index FilterDesign::least_length() const {
    check(*this);
    if (!zero_phase) return 1;
    if (method == FilterMethod::fir) return order + 1;
    const Index n_poles = fmin > 0 && fmax > 0 ? 2 * order : order;
    return 3 * (n_poles + 1) + 1;
}

Index FilterDesign::settling_length(double tolerance) const {
    detail::require(tolerance > 0 && tolerance < 1, "tolerance must be in (0, 1), got ", tolerance);
    if (method == FilterMethod::fir) return least_length() + order;
    double radius = 1e-3;
    for (const Cascade& cascade : detail::butterworth(*this)) {
        for (Index s = 0; s < cascade.n_sections; ++s) {
            const double half = std::abs(cascade.a1[s]) / 2;
            radius =
                std::max(radius, std::abs(half + std::sqrt(Complex(half * half - cascade.a2[s]))));
        }
    }
    return least_length() + static_cast<Index>(std::log(tolerance) / std::log(radius));
}

}  // namespace synchra
