#include "simulate/kernels/kuramoto.hpp"

#include "simulate/kernels/fields.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

// A vector store may alias any member, so the loops work on copies of the pointers.

struct Keep {
    double* rates;

    SYNCHRA_INLINE void operator()(Size e, F64 rate) const { store(rates + e, rate); }
};

/// Adds to the phases, and carries whole turns over.
struct Move {
    double *phases, *turns;

    SYNCHRA_INLINE void operator()(Size e, F64 change) const {
        const F64 phase = load(phases + e) + change;
        const F64 whole = fma(phase, splat(1 / kTwoPi), splat(kRounder)) - kRounder;
        store(phases + e, fma(whole, splat(-kTwoPi), phase));
        store(turns + e, load(turns + e) + whole);
    }
};

template <Size Width>
class Stepper {
  public:
    explicit Stepper(const KuramotoBlock& block)
        : b_(block),
          size_(block.n_nodes * Width),
          padded_(block.n_padded * Width),
          field_size_((block.rk4 ? 4 : 2) * padded_) {}

    void resume() const {
        if (!b_.rk4 || b_.heads == nullptr) return;
        for (const FieldMap& map : b_.past) sum_taps<Width>(map, b_.history - kEntry, past_field());
    }

    const KuramotoBlock& advance(KuramotoSteps steps) {
        Size wait = (steps.stride - steps.first % steps.stride) % steps.stride;
        for (Size t = 0; t < steps.count; ++t, --wait) {
            set_phasors([phases = b_.phases](Size e) { return load(phases + e); });
            if (wait == 0) {
                record(steps);
                wait = steps.stride;
            }
            if (b_.rk4) {
                rk4(steps.coupling + 2 * t, steps.first + t);
            } else {
                euler(steps.coupling[t]);
            }
            if (b_.noise != 0.0) add_noise();
        }
        return b_;
    }

  private:
    static constexpr Size kEntry = 2 * Width;

    template <class Body>
    SYNCHRA_INLINE void each(const Body& body) const {
        for (Size e = 0, size = size_; e < size; e += kLanes) body(e);
    }

    template <class Angle>
    SYNCHRA_INLINE void set_phasors(const Angle& angle_of) const {
        constexpr Size N = kRegisters == 16 ? 3 : 4;
        double* const out = b_.phasors;
        Size e = 0;
        for (; e + N * kLanes <= size_; e += N * kLanes) {
            F64 angles[N];
            Phasor z[N];
            SYNCHRA_EACH(k) angles[k] = pair_order(angle_of(e + k * kLanes));
            phasors_of(angles, z);
            SYNCHRA_EACH(k) store_pairs(out + 2 * (e + k * kLanes), z[k]);
        }
        for (; e < size_; e += kLanes) store_pairs(out + 2 * e, phasor(pair_order(angle_of(e))));
    }

    /// The fields of the last step that was read from the history.
    double* past_field() const {
        return b_.past_field + ((b_.turn - 1) & (KuramotoBlock::kAhead - 1)) * field_size_;
    }

    /// Sums the fields that are due, and moves the history on by a step.
    template <Size Reach = 0>
    SYNCHRA_INLINE void read_history() {
        if constexpr (Reach < KuramotoBlock::kReaches) {
            if (b_.turn % (1 << Reach) == 0) {
                double* const field = b_.past_field + b_.turn * field_size_;
                sum_taps<Width, 1 << Reach>(b_.past[Reach], b_.history, field, field_size_);
            }
            read_history<Reach + 1>();
        } else {
            b_.turn = (b_.turn + 1) % KuramotoBlock::kAhead;
            b_.history += kEntry;
        }
    }

    void euler(double coupling) {
        if (b_.heads != nullptr) {
            push(b_.phasors, 0);
            read_history();
        }
        rates(b_.present_end, past_field(), coupling, Move{b_.phases, b_.turns});
    }

    /// The past field at the end of one step serves the first stage of the next.
    void rk4(const double* coupling, Size step) {
        double* const* k = b_.stages;
        if (b_.short_delays) set_controls(b_.slopes, -1.0 / 3);
        rates(b_.present_end, past_field(), coupling[0], Keep{k[0]});
        if (b_.heads != nullptr) extend_history(step);
        const double* middle = past_field() + 2 * padded_;
        enter_stage(k[0], 0.5);
        rates(b_.present_middle, middle, coupling[1], Keep{k[1]});
        enter_stage(k[1], 0.5);
        rates(b_.present_middle, middle, coupling[1], Keep{k[2]});
        enter_stage(k[2], 1.0);
        const auto finish = [move = Move{b_.phases, b_.turns}, slopes = b_.slopes, k0 = k[0],
                             k1 = k[1], k2 = k[2]](Size e, F64 last) {
            move(e, (load(k0 + e) + last + 2.0 * (load(k1 + e) + load(k2 + e))) * (1.0 / 6));
            store(slopes + e, last);
        };
        rates(b_.present_end, past_field(), coupling[2], finish);
    }

    void extend_history(Size step) {
        push(b_.phasors, 1);
        set_controls(step == 0 ? b_.natural : b_.stages[0], -1.0 / 3);
        push(b_.phasors + 2 * padded_, 0);
        set_controls(b_.stages[0], 1.0 / 3);
        push(b_.phasors + 2 * padded_, 2);
        read_history();
        for (; b_.bends->step == step; ++b_.bends) {
            const double* z = b_.history + (b_.bends->position - 1) * kEntry;
            const Size apart = b_.bends->spacing * kEntry;
            double* field = past_field() + b_.bends->row * kEntry;
            for (Size k = 0; k < kEntry; ++k) {
                field[k] += b_.bends->weight * (z[k - apart] - 2 * z[k] + z[k + apart]);
            }
        }
    }

    /// Sets the phasors at `part` of the step. Delays under one step read from the parabola that
    /// leaves the present phase at the first stage's rate and ends at this stage's phase.
    void enter_stage(const double* rate, double part) const {
        set_phasors([=, phases = b_.phases](Size e) {
            return fma(load(rate + e), splat(part), load(phases + e));
        });
        if (!b_.short_delays) return;
        each([&](Size e) { store(b_.slopes + e, 2.0 * load(rate + e) - load(b_.stages[0] + e)); });
        set_controls(b_.slopes, -part / 3);
    }

    /// The points that lie `reach` steps along the phasors' tangents.
    void set_controls(const double* rate, double reach) const {
        each([=, phasors = b_.phasors, controls = b_.phasors + 2 * padded_](Size e) {
            const Phasor z = load_pairs(phasors + 2 * e);
            const F64 angle = reach * pair_order(load(rate + e));
            store_pairs(controls + 2 * e, {fma(angle, z.cos, z.sin), fma(-angle, z.sin, z.cos)});
        });
    }

    void push(const double* entries, Size slot) const {
        double* const history = b_.history;
        const std::int32_t* const heads = b_.heads + slot * b_.n_nodes;
        for (Size i = 0, n = b_.n_nodes; i < n; ++i) {
            SYNCHRA_UNROLL for (Size k = 0; k < kEntry; k += Entry<Width>::kPart) {
                store(history + heads[i] * kEntry + k,
                      load<typename Entry<Width>::Part>(entries + i * kEntry + k));
            }
        }
    }

    /// Calls `use(e, rate)` for each vector of nodes.
    template <class Use>
    SYNCHRA_INLINE void rates(const FieldMap& present, const double* past, double coupling,
                              Use use) const {
        const double* field = past;
        if (present.kind != FieldMap::kNone) {
            double* const sum = b_.present_field;
            apply<Width>(present, b_.n_nodes, b_.phasors, sum);
            for (Size e = 0; b_.heads != nullptr && e < 2 * size_; e += kLanes) {
                store(sum + e, load(sum + e) + load(past + e));
            }
            field = sum;
        }
        each([=, phasors = b_.phasors, gain = b_.gain, natural = b_.natural](Size e) {
            const Phasor z = load_pairs(phasors + 2 * e), f = load_pairs(field + 2 * e);
            const F64 pull = pair_order(fma(f.sin, z.cos, -f.cos * z.sin));
            use(e, fma(coupling * load(gain + e), pull, load(natural + e)));
        });
    }

    void add_noise() const {
        const std::uint64_t leap = 2 * static_cast<std::uint64_t>(b_.n_nodes) * kSplitMixStep;
        each([&](Size e) {
            const U64 counter = load<U64>(b_.counters + e);
            store(b_.phases + e, fma(gaussian(counter), splat(b_.noise), load(b_.phases + e)));
            store(b_.counters + e, counter + leap);
        });
    }

    void record(KuramotoSteps& steps) const {
        each([&](Size e) {
            store(steps.phases + e, fma(load(b_.turns + e), splat(kTwoPi), load(b_.phases + e)));
        });
        sum_all<Width>(1.0, b_.n_nodes, b_.phasors).write(steps.sums);
        steps.phases += padded_;
        steps.sums += kEntry;
    }

    KuramotoBlock b_;
    Size size_, padded_, field_size_;
};

template <Size Width = kLanes, class Action>
void with_stepper(const KuramotoBlock& block, const Action& action) {
    if constexpr (Width > 1) {
        if (block.width < Width) return with_stepper<Width / 2>(block, action);
    }
    Stepper<Width> stepper(block);
    action(stepper);
}

void resume(KuramotoBlock& block) {
    with_stepper(block, [](auto& stepper) { stepper.resume(); });
}

void advance(KuramotoBlock& block, const KuramotoSteps& steps) {
    with_stepper(block, [&](auto& stepper) { block = stepper.advance(steps); });
}

}  // namespace

const KuramotoKernels oscillators = {kLanes, resume, advance};

}  // namespace synchra::SYNCHRA_LEVEL
