#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "../support.hpp"
#include "complexity/phrases.hpp"
#include "synchra/complexity.hpp"

using namespace synchra;

namespace {

/// The definition: a phrase grows for as long as it also starts earlier.
Index brute_force(const std::string& bits) {
    Index n_phrases = 0;
    for (std::size_t i = 0; i < bits.size(); ++n_phrases) {
        std::size_t longest = 0;
        for (std::size_t j = 0; j < i; ++j) {
            std::size_t length = 0;
            while (i + length < bits.size() && bits[j + length] == bits[i + length]) ++length;
            longest = std::max(longest, length);
        }
        i += longest + 1;
    }
    return n_phrases;
}

std::vector<std::uint64_t> packed(const std::string& bits) {
    std::vector<std::uint64_t> words(bits.size() / 64 + 2);
    for (std::size_t i = 0; i < bits.size(); ++i) {
        words[i / 64] |= std::uint64_t{bits[i] == '1'} << (63 - i % 64);
    }
    return words;
}

void check_both_parsers(const std::vector<std::string>& strings) {
    detail::parallel(1, {}, [&](detail::Worker& worker) {
        detail::EdgeParser parser;
        for (const std::string& text : strings) {
            CAPTURE(text);
            const std::vector<std::uint64_t> words = packed(text);
            const detail::BitString bits{words.data(), static_cast<Size>(text.size())};
            const Index expected = brute_force(text);
            CHECK(detail::count_phrases_with_automaton(bits, worker) == expected);
            test::on_every_level(
                [&] { CHECK(parser.count_phrases(bits, INT64_MAX, worker) == expected); });
        }
    });
}

std::string above(const RowMatrix& x, double level) {
    std::string bits;
    for (Index t = 0; t < x.size(); ++t) bits += x(t) > level ? '1' : '0';
    return bits;
}

/// Repeats `period` random bits, and flips each bit with the given chance.
std::string nearly_periodic(Index n, Index period, double chance, std::mt19937& engine) {
    std::string bits = above(test::noise(1, period, engine()), 0.0);
    for (Index t = period; t < n; ++t) bits += bits[t - period];
    for (char& bit : bits) bit ^= std::bernoulli_distribution(chance)(engine) ? 1 : 0;
    return bits;
}

}  // namespace

TEST_CASE("both Lempel-Ziv parsers are exact on every short string") {
    std::vector<std::string> strings{"0", "1"};
    for (std::size_t i = 0; strings[i].size() < 8; ++i) {
        for (const char bit : {'0', '1'}) strings.push_back(strings[i] + bit);
    }
    check_both_parsers(strings);
}

TEST_CASE("both Lempel-Ziv parsers are exact on random, sparse and repetitive strings") {
    std::mt19937 engine(1);
    std::vector<std::string> strings;
    for (const Index n : {63, 64, 65, 127, 128, 129, 700, 3000}) {
        for (const Index period : {1, 2, 7, 50}) {
            for (const double chance : {0.0, 0.005, 0.05, 0.5}) {
                strings.push_back(nearly_periodic(n, period, chance, engine));
            }
        }
    }
    std::string fibonacci = "01", shorter = "0";
    while (fibonacci.size() < 3000) fibonacci.swap(shorter.insert(0, fibonacci));
    strings.push_back(fibonacci);
    check_both_parsers(strings);
}

TEST_CASE("the edge parser gives up when its budget is spent") {
    std::mt19937 engine(2);
    const std::vector<std::uint64_t> words = packed(nearly_periodic(5000, 2, 0.005, engine));
    detail::parallel(1, {}, [&](detail::Worker& worker) {
        CHECK_FALSE(detail::EdgeParser().count_phrases({words.data(), 5000}, 5000, worker));
    });
}

TEST_CASE("Lempel-Ziv binarises at the median, with and without ties") {
    for (Index n = 2; n < 1200; n += 1 + n / 16) {
        for (const double levels : {1.0, 4.0, 1e9}) {
            RowMatrix x = (test::noise(1, n, n).array() * levels).round();
            x(0) = x(1) + 1;
            std::vector<double> sorted(x.data(), x.data() + n);
            std::sort(sorted.begin(), sorted.end());
            const Index expected = brute_force(above(x, (sorted[(n - 1) / 2] + sorted[n / 2]) / 2));
            CAPTURE(n);
            test::on_every_level([&] {
                CHECK(lempel_ziv(x, {Threshold::median, 0.0, false}).values(0) == expected);
            });
        }
    }
}

TEST_CASE("a flat series has no Lempel-Ziv complexity unless it is binary") {
    const RowMatrix x = RowMatrix::Zero(1, 10);
    CHECK(std::isnan(lempel_ziv(x).values(0)));
    CHECK(lempel_ziv(x, {Threshold::binary, 0.0, false}).values(0) == 2);
}
