// Measures two simulated signals whose answers are known: independent noise, and a shared rhythm.
#include <cmath>
#include <cstdio>
#include <random>
#include <synchra/synchra.hpp>
#include <vector>

namespace {

constexpr synchra::Index kChannels = 8, kTimes = 2500;
constexpr double kSfreq = 250.0, kPi = 3.141592653589793;

bool report(const char* name, double value, double expected) {
    std::printf("%-30s %.3f (in theory %.3f)\n", name, value, expected);
    return std::abs(value - expected) < 0.05;
}

}  // namespace

int main() {
    std::printf("Synchra %s, %s, %s\n", synchra::version(), synchra::isa().c_str(),
                synchra::fft_backend());

    // Memory that the program owns is viewed, not copied: one channel a row.
    std::vector<double> samples(kChannels * kTimes);
    std::mt19937_64 engine(1);
    std::normal_distribution<double> normal;
    for (double& sample : samples) sample = normal(engine);
    const Eigen::Map<const synchra::RowMatrix> noise(samples.data(), kChannels, kTimes);

    const Eigen::RowVectorXd times = Eigen::RowVectorXd::LinSpaced(kTimes, 0, kTimes - 1) / kSfreq;
    const synchra::RowMatrix rhythm =
        (2 * kPi * 10.0 * times).array().sin().matrix().replicate(kChannels, 1);
    synchra::ComplexRowMatrix analytic(kChannels, kTimes);
    synchra::hilbert(rhythm, analytic);

    const synchra::Windows windows{/*length=*/500, /*step=*/250};
    const synchra::Execution two_threads{2};
    const double spread = synchra::pc_entropy(noise, windows).entropy.mean();
    const double shared = synchra::pc_entropy(rhythm, windows).entropy.mean();
    const double entropy = synchra::sample_entropy(noise, {}, two_threads).values.mean();

    bool right = report("PC-entropy of the noise", spread, 1.0);
    right &= report("PC-entropy of the rhythm", shared, 0.0);
    right &= report("sample entropy of the noise", entropy, -std::log(std::erf(0.1)));
    right &= report("envelope of the rhythm", analytic.cwiseAbs().mean(), 1.0);
    return right ? 0 : 1;
}
