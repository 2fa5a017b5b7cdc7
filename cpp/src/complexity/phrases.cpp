#include "complexity/phrases.hpp"

#include <algorithm>
#include <utility>

#include "complexity/kernels/binarise.hpp"
#include "runtime/aligned.hpp"

namespace synchra::detail {
namespace {

using std::int32_t;
using std::uint32_t;
using std::uint64_t;

/// Bits, or steps, between two checks for cancellation.
constexpr Size kCheckInterval = Size{1} << 18;
/// Steps charged for comparing one more word of two strings.
constexpr std::int64_t kWordSteps = 64;

/// Accepts every substring of the bits added so far. State 0 is the empty string.
class SuffixAutomaton {
  public:
    explicit SuffixAutomaton(Size n_bits) : states_(2 * n_bits + 1) {
        states_[0] = {{0, 0}, -1, 0};
    }

    /// The state after one more bit, or 0 if that string has not occurred.
    int32_t next(int32_t state, unsigned bit) const { return states_[state].next[bit]; }

    /// Appends a bit. Returns where the string of `length` bits that was in `state` is now.
    int32_t append(unsigned bit, int32_t state, int32_t length) {
        const int32_t added = size_++;
        states_[added] = {{0, 0}, 0, states_[last_].length + 1};
        int32_t p = std::exchange(last_, added);
        for (; p >= 0 && next(p, bit) == 0; p = states_[p].link) states_[p].next[bit] = added;
        if (p < 0) return state;
        const int32_t q = next(p, bit), split = states_[p].length + 1;
        if (states_[q].length == split) {
            states_[added].link = q;
            return state;
        }
        const int32_t clone = size_++;
        states_[clone] = states_[q];
        states_[clone].length = split;
        for (; p >= 0 && next(p, bit) == q; p = states_[p].link) states_[p].next[bit] = clone;
        states_[q].link = states_[added].link = clone;
        return state == q && length <= split ? clone : state;
    }

  private:
    struct State {
        int32_t next[2], link, length;
    };
    Scratch<State> states_;
    int32_t size_ = 1, last_ = 0;
};

}  // namespace

Size count_phrases_with_automaton(BitString bits, Worker& worker) {
    SuffixAutomaton automaton(bits.n);
    Size n_phrases = 0;
    int32_t state = 0, length = 0;
    for (Size i = 0; i < bits.n; ++i) {
        if (i % kCheckInterval == 0) worker.checkpoint();
        if (state == 0) {
            ++n_phrases;
            length = 0;
        }
        state = automaton.append(bits[i], automaton.next(state, bits[i]), ++length);
    }
    return n_phrases;
}

std::optional<Size> EdgeParser::count_phrases(BitString bits, std::int64_t budget, Worker& worker) {
    bits_ = bits;
    steps_ = 0;
    budget_ = budget;
    find_edges();
    lay_out_buckets();
    Size n_phrases = 0, edge = 1, next_check = kCheckInterval;
    for (Size i = 0; i < bits.n; ++n_phrases) {
        for (; edges_[edge] <= i; ++edge) file(edge);
        const int32_t run = edges_[edge] - i;
        const int32_t longest = longest_run_[(edge - 1) % 2];
        if (longest >= run) {
            i += run + match_from_edge(edge, run) + 1;
        } else {
            // Inside a run, the rest of it repeats what starts one bit earlier.
            i += (i > edges_[edge - 1] ? run : longest) + 1;
        }
        if (steps_ > budget) return std::nullopt;
        if (i + steps_ > next_check) {
            worker.checkpoint();
            next_check = i + steps_ + kCheckInterval;
        }
    }
    return n_phrases;
}

void EdgeParser::find_edges() {
    edges_.assign(1, 0);
    uint64_t previous = bits_[0];
    for (Size first = 0; first < bits_.n; first += 64) {
        const uint64_t word = bits_.words[first / 64];
        uint64_t changes = word ^ (word >> 1 | previous << 63);
        previous = word & 1;
        // Clearing the lowest bit is quickest, so each word is read backwards.
        const Size count = __builtin_popcountll(changes);
        edges_.resize(edges_.size() + count);
        for (auto out = edges_.end(); changes != 0; changes &= changes - 1) {
            *--out = first + 63 - __builtin_ctzll(changes);
        }
    }
    if (edges_.back() != bits_.n) edges_.push_back(bits_.n);
}

EdgeParser::Address EdgeParser::address(Size edge) const {
    const Group group = groups_[run_code(edge, run_from(edge))];
    // The first bit after a run is known, so it is left out.
    const uint64_t after = bits_.window(edges_[edge + 1]) << 1;
    return {group, static_cast<Size>(after >> 1 >> (63 - group.depth)),
            static_cast<uint32_t>(after << group.depth >> 32)};
}

void EdgeParser::lay_out_buckets() {
    const Size n_runs = edges_.size() - 1;
    int32_t longest = 0;
    for (Size edge = 0; edge < n_runs; ++edge) longest = std::max(longest, run_from(edge));
    longest_run_[0] = longest_run_[1] = 0;
    longest_after_.assign(run_code(1, longest) + 1, 0);
    groups_.assign(longest_after_.size(), {0, 0});
    for (Size edge = 1; edge < n_runs; ++edge) ++groups_[run_code(edge, run_from(edge))].first;
    uint32_t n_buckets = 0, n_slots = 0;
    for (Group& group : groups_) {
        if (group.first == 0) continue;
        while (group.depth < 24 && 8U << group.depth < group.first) ++group.depth;
        group.first = std::exchange(n_buckets, n_buckets + (1U << group.depth));
    }
    buckets_.assign(n_buckets, {0, 0});
    longest_before_.assign(2 * Size{n_buckets}, 0);
    for (Size edge = 1; edge < n_runs; ++edge) {
        const Address at = address(edge);
        ++buckets_[at.group.first + at.key].size;
    }
    for (Bucket& bucket : buckets_) {
        bucket.first = n_slots;
        n_slots += std::exchange(bucket.size, 0);
    }
    windows_.resize(n_slots + kBinarisePadding);
    runs_.resize(n_slots + kBinarisePadding);
    positions_.resize(n_slots);
}

void EdgeParser::file(Size edge) {
    const int32_t before = run_from(edge - 1), after = run_from(edge);
    longest_run_[(edge - 1) % 2] = std::max(longest_run_[(edge - 1) % 2], before);
    for (Size code = run_code(edge - 1, before); code > 1 && longest_after_[code] < after;
         code -= 2) {
        longest_after_[code] = after;
    }
    const Address at = address(edge);
    Bucket& bucket = buckets_[at.group.first + at.key];
    const uint32_t slot = bucket.first + bucket.size++;
    windows_[slot] = at.window;
    runs_[slot] = before;
    positions_[slot] = edges_[edge + 1];
    int32_t* tree = &longest_before_[2 * Size{at.group.first}];
    for (Size node = (Size{1} << at.group.depth) + at.key; node > 0 && tree[node] < before;
         node /= 2) {
        tree[node] = before;
    }
}

/// How far the bits from an edge are matched after a filed edge that ends a run of at least `run`
/// of the same bit, of which there is one. The result may pass the end of the string.
Size EdgeParser::match_from_edge(Size edge, int32_t run) {
    if (edges_[edge] == bits_.n) return 0;
    const int32_t after = run_from(edge);
    const Address at = address(edge);
    const int32_t* tree = &longest_before_[2 * Size{at.group.first}];
    if (tree[1] < run) return std::min(after, longest_after_[run_code(edge - 1, run)]);
    Size depth = at.group.depth;
    for (Size node = (Size{1} << depth) + at.key; tree[node] < run; node /= 2) --depth;
    return after + (depth < at.group.depth ? 1 + depth : search_bucket(at, edges_[edge + 1], run));
}

/// The longest match from `position` on, in a bucket that holds a qualifying edge.
Size EdgeParser::search_bucket(const Address& at, Size position, int32_t run) {
    const BinariseKernels& kernels = SYNCHRA_KERNELS(binarise);
    const Bucket bucket = buckets_[at.group.first + at.key];
    const PhraseCandidates candidates{&windows_[bucket.first], &runs_[bucket.first], bucket.size,
                                      at.window, run};
    steps_ += bucket.size;
    const uint32_t distance = kernels.closest(candidates);
    if (distance != 0) return 1 + at.group.depth + __builtin_clz(distance);

    steps_ += bucket.size;
    Size length = 0;
    for (Size i = kernels.next_equal(candidates, 0);
         i < candidates.n && position + length < bits_.n && steps_ <= budget_;
         i = kernels.next_equal(candidates, i + 1)) {
        length = std::max(length, common_prefix(positions_[bucket.first + i], position));
    }
    return length;
}

Size EdgeParser::common_prefix(Size earlier, Size later) {
    Size length = 0;
    for (; later + length < bits_.n; length += 64) {
        steps_ += kWordSteps;
        const uint64_t difference = bits_.window(earlier + length) ^ bits_.window(later + length);
        if (difference != 0) return length + __builtin_clzll(difference);
    }
    return length;
}

}  // namespace synchra::detail
