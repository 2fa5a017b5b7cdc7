#include "simulate/kernels/kuramoto.hpp"

#include "simulate/kernels/fields.hpp"

namespace synchra::SYNCHRA_LEVEL {
namespace {

template <Size Width>
class Stepper {
  public:
    explicit Stepper(const KuramotoBlock& block)
        : b_(block), size_(block.n_nodes * Width), padded_(block.n_padded * Width) {}

    void resume() const {
        if (!b_.rk4 || b_.past.kind == FieldMap::kNone) return;
        apply<Width>(b_.past, b_.n_nodes, b_.history - 3 * kEntry, b_.past_field);
    }

    const KuramotoBlock& advance(KuramotoSteps steps) {
        Size wait = (steps.stride - steps.first % steps.stride) % steps.stride;
        for (Size t = 0; t < steps.count; ++t, --wait) {
            set_phasors([&](Size e) { return load(b_.phases + e); });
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
        constexpr Size N = 4;
        double* const out = b_.phasors;
        Size e = 0;
        for (; e + N * kLanes <= size_; e += N * kLanes) {
            F64 angles[N];
            Phasor z[N];
            SYNCHRA_EACH(k) angles[k] = angle_of(e + k * kLanes);
            phasors_of(angles, z);
            SYNCHRA_EACH(k) store_pairs(out + 2 * (e + k * kLanes), z[k]);
        }
        for (; e < size_; e += kLanes) store_pairs(out + 2 * e, phasor(angle_of(e)));
    }

    void euler(double coupling) {
        if (b_.past.kind != FieldMap::kNone) {
            push(b_.phasors, 0);
            apply<Width>(b_.past, b_.n_nodes, b_.history, b_.past_field);
            b_.history += kEntry;
        }
        rates(b_.present_end, b_.past_field, coupling, b_.stages[0]);
        each([&](Size e) { move(e, load(b_.stages[0] + e)); });
    }

    /// The past field at the end of one step serves the first stage of the next.
    void rk4(const double* coupling, Size step) {
        double* const* k = b_.stages;
        if (b_.short_delays) set_controls(b_.slopes, -1.0 / 3);
        rates(b_.present_end, b_.past_field, coupling[0], k[0]);
        if (b_.past.kind != FieldMap::kNone) extend_history(step);
        const double* middle = b_.past_field + 2 * padded_;
        enter_stage(k[0], 0.5);
        rates(b_.present_middle, middle, coupling[1], k[1]);
        enter_stage(k[1], 0.5);
        rates(b_.present_middle, middle, coupling[1], k[2]);
        enter_stage(k[2], 1.0);
        rates(b_.present_end, b_.past_field, coupling[2], k[3]);
        each([&](Size e) {
            const F64 last = load(k[3] + e);
            move(e, (load(k[0] + e) + last + 2.0 * (load(k[1] + e) + load(k[2] + e))) * (1.0 / 6));
            store(b_.slopes + e, last);
        });
    }

    void extend_history(Size step) {
        push(b_.phasors, 1);
        set_controls(step == 0 ? b_.natural : b_.stages[0], -1.0 / 3);
        push(b_.phasors + 2 * padded_, 0);
        set_controls(b_.stages[0], 1.0 / 3);
        push(b_.phasors + 2 * padded_, 2);
        apply<Width>(b_.past, b_.n_nodes, b_.history, b_.past_field);
        for (; b_.bends->step == step; ++b_.bends) {
            const double* z = b_.history + b_.bends->position * kEntry;
            double* field = b_.past_field + b_.bends->row * kEntry;
            for (Size k = 0; k < kEntry; ++k) {
                field[k] += b_.bends->weight * (z[k - kEntry] - 2 * z[k] + z[k + kEntry]);
            }
        }
        b_.history += 3 * kEntry;
    }

    /// Sets the phasors at `part` of the step. Delays under one step read from the parabola that
    /// leaves the present phase at the first stage's rate and ends at this stage's phase.
    void enter_stage(const double* rate, double part) const {
        set_phasors([&](Size e) { return fma(load(rate + e), splat(part), load(b_.phases + e)); });
        if (!b_.short_delays) return;
        each([&](Size e) { store(b_.slopes + e, 2.0 * load(rate + e) - load(b_.stages[0] + e)); });
        set_controls(b_.slopes, -part / 3);
    }

    /// The points that lie `reach` steps along the phasors' tangents.
    void set_controls(const double* rate, double reach) const {
        each([&](Size e) {
            const Phasor z = load_pairs(b_.phasors + 2 * e);
            const F64 angle = reach * load(rate + e);
            store_pairs(b_.phasors + 2 * (padded_ + e),
                        {fma(angle, z.cos, z.sin), fma(-angle, z.sin, z.cos)});
        });
    }

    void push(const double* entries, Size slot) const {
        double* const history = b_.history + slot * kEntry;
        const std::int32_t* const heads = b_.heads;
        for (Size i = 0, n = b_.n_nodes; i < n; ++i) {
            SYNCHRA_UNROLL for (Size k = 0; k < kEntry; k += Entry<Width>::kPart) {
                store(history + heads[i] * kEntry + k,
                      load<typename Entry<Width>::Part>(entries + i * kEntry + k));
            }
        }
    }

    void rates(const FieldMap& present, const double* past, double coupling, double* rate) const {
        const double* field = past;
        if (present.kind != FieldMap::kNone) {
            double* const sum = b_.present_field;
            apply<Width>(present, b_.n_nodes, b_.phasors, sum);
            for (Size e = 0; b_.past.kind != FieldMap::kNone && e < 2 * size_; e += kLanes) {
                store(sum + e, load(sum + e) + load(past + e));
            }
            field = sum;
        }
        each([&](Size e) {
            const Phasor z = load_pairs(b_.phasors + 2 * e), f = load_pairs(field + 2 * e);
            const F64 pull = fma(f.sin, z.cos, -f.cos * z.sin);
            store(rate + e, fma(coupling * load(b_.gain + e), pull, load(b_.natural + e)));
        });
    }

    /// Adds to the phases, and carries whole turns over.
    SYNCHRA_INLINE void move(Size e, F64 change) const {
        const F64 phase = load(b_.phases + e) + change;
        const F64 turns = fma(phase, splat(1 / kTwoPi), splat(kRounder)) - kRounder;
        store(b_.phases + e, fma(turns, splat(-kTwoPi), phase));
        store(b_.turns + e, load(b_.turns + e) + turns);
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
    Size size_, padded_;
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
