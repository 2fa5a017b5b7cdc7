// The Lempel-Ziv (1976) parsing of a string of bits. Each phrase is the longest string that also
// starts at some earlier place, plus one more bit.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "runtime/kernels/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace synchra::detail {

/// `n` >= 1 bits, the first one highest in its word. Zeros follow, to n / 64 + 2 words in all.
struct BitString {
    const std::uint64_t* words;
    Size n;

    unsigned operator[](Size i) const { return words[i >> 6] >> (63 - (i & 63)) & 1; }
    /// The 64 bits from i <= n on.
    std::uint64_t window(Size i) const {
        return words[i >> 6] << (i & 63) | words[(i >> 6) + 1] >> 1 >> (63 - (i & 63));
    }
};

/// Counts phrases with a suffix automaton: O(n) time for any string, and 32 n bytes.
Size count_phrases_with_automaton(BitString bits, Worker& worker);

/// The same for any alphabet, in O(n) expected time.
Size count_phrases_of_symbols(const std::vector<std::uint32_t>& symbols, Worker& worker);

/// Counts phrases by searching the edges, the places where the bit changes.
///
/// A phrase that starts with r equal bits can be matched past them only at an earlier edge that
/// ends a run of at least r, and past its next run only if the run after that edge is the same.
/// Edges are grouped by that run, then put in buckets by the bits after it, so a phrase searches
/// one small bucket. That is several times faster than the automaton on signals, but a repetitive
/// string can crowd a bucket.
class EdgeParser {
  public:
    /// Gives up after `budget` steps, each about the time that one candidate takes.
    std::optional<Size> count_phrases(BitString bits, std::int64_t budget, Worker& worker);

  private:
    /// The edges that one run follows. They have the 2^depth buckets from `first` on.
    struct Group {
        std::uint32_t first, depth;
    };
    struct Bucket {
        std::uint32_t first, size;
    };
    /// Where an edge belongs.
    struct Address {
        Group group;
        Size key;
        /// The 32 bits after those that make the key.
        std::uint32_t window;
    };

    /// Length of the run that starts at an edge.
    std::int32_t run_from(Size edge) const { return edges_[edge + 1] - edges_[edge]; }
    /// Runs alternate between the two bits, so this tells runs apart.
    static Size run_code(Size edge, std::int32_t length) { return 2 * Size{length} + edge % 2; }
    Address address(Size edge) const;

    void find_edges();
    void lay_out_buckets();
    void file(Size edge);
    Size match_from_edge(Size edge, std::int32_t run);
    Size search_bucket(const Address& at, Size position, std::int32_t run);
    Size common_prefix(Size earlier, Size later);

    BitString bits_{};
    std::int64_t steps_ = 0, budget_ = 0;
    /// 0, every position whose bit differs from the one before, and n.
    std::vector<std::int32_t> edges_;
    /// Among the filed edges: the longest run of each bit before one; and, by run code, the
    /// longest run after one that ends at least that run.
    std::int32_t longest_run_[2] = {};
    std::vector<std::int32_t> longest_after_;
    /// By the code of the run that follows.
    std::vector<Group> groups_;
    std::vector<Bucket> buckets_;
    /// For each group a binary tree over its buckets: the longest run before an edge under a node.
    std::vector<std::int32_t> longest_before_;
    /// The filed edges, bucket by bucket: the window, the run before, and the next edge's position.
    std::vector<std::uint32_t> windows_;
    std::vector<std::int32_t> runs_, positions_;
};

}  // namespace synchra::detail
