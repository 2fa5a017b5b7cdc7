// The Lempel-Ziv parsing of a string over any alphabet.
#include <unordered_map>
#include <utility>

#include "complexity/phrases.hpp"

namespace synchra::detail {
namespace {

using std::uint32_t;

/// A suffix automaton whose transitions are in a hash table, and also listed by state.
class SymbolAutomaton {
  public:
    static constexpr uint32_t kNone = UINT32_MAX;

    void append(uint32_t symbol) {
        const uint32_t length = states_[last_].length + 1, added = add_state({length, 0, length});
        uint32_t state = std::exchange(last_, added);
        for (; state != kNone && next(state, symbol) == kNone; state = states_[state].link) {
            connect(state, symbol, added);
        }
        if (state == kNone) return;
        const uint32_t target = next(state, symbol);
        const bool whole = states_[target].length == states_[state].length + 1;
        const uint32_t link = whole ? target : split(state, symbol, target);
        states_[added].link = link;
    }

    uint32_t next(uint32_t state, uint32_t symbol) const {
        const auto found = targets_.find(key(state, symbol));
        return found == targets_.end() ? kNone : found->second;
    }

    /// Where the strings of a state first end.
    Size first_end(uint32_t state) const { return states_[state].first_end; }

  private:
    struct State {
        uint32_t length, link, first_end;
        std::size_t last_edge = 0;
    };
    struct Edge {
        uint32_t symbol;
        std::size_t previous;
    };

    static std::uint64_t key(uint32_t state, uint32_t symbol) {
        return std::uint64_t{state} << 32 | symbol;
    }

    uint32_t add_state(State state) {
        states_.push_back(state);
        return states_.size() - 1;
    }

    void connect(uint32_t state, uint32_t symbol, uint32_t target) {
        targets_[key(state, symbol)] = target;
        edges_.push_back({symbol, std::exchange(states_[state].last_edge, edges_.size())});
    }

    /// Gives the shorter strings of `target` a state of their own.
    uint32_t split(uint32_t state, uint32_t symbol, uint32_t target) {
        const State old = states_[target];
        const uint32_t copy = add_state({states_[state].length + 1, old.link, old.first_end});
        for (std::size_t e = old.last_edge; e != 0; e = edges_[e].previous) {
            connect(copy, edges_[e].symbol, next(target, edges_[e].symbol));
        }
        for (; state != kNone && next(state, symbol) == target; state = states_[state].link) {
            targets_[key(state, symbol)] = copy;
        }
        return states_[target].link = copy;
    }

    std::vector<State> states_{{0, kNone, 0}};
    /// The first is unused, and ends every list.
    std::vector<Edge> edges_{{0, 0}};
    std::unordered_map<std::uint64_t, uint32_t> targets_;
    uint32_t last_ = 0;
};

}  // namespace

Size count_phrases_of_symbols(const std::vector<uint32_t>& symbols, Worker& worker) {
    const Size n = symbols.size();
    SymbolAutomaton automaton;
    for (Size t = 0; t < n; ++t) {
        if (t % 4096 == 0) worker.checkpoint();
        automaton.append(symbols[t]);
    }
    Size n_phrases = 0;
    uint32_t state = 0;
    for (Size t = 0; t < n; ++t) {
        if (t % 4096 == 0) worker.checkpoint();
        n_phrases += state == 0 ? 1 : 0;
        state = automaton.next(state, symbols[t]);
        if (automaton.first_end(state) > t) state = 0;
    }
    return n_phrases;
}

}  // namespace synchra::detail
