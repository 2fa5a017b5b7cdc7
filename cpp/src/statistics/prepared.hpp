// A checked part of a model, laid out for the kernel.
#pragma once

#include <cstdint>
#include <vector>

#include "statistics/kernels/refit.hpp"
#include "synchra/statistics/permutation.hpp"

namespace synchra::detail {

class Prepared {
  public:
    Prepared(const ModelPart& part, Index n_rows);

    /// Writes the basis under one rearrangement into a lane of `weights`. Null changes nothing.
    void rearrange(const std::int32_t* order, const std::int8_t* signs, double* lane) const;
    Refit model(const double* weights) const;
    Index n_weights() const { return part_.basis.size() * kBatch; }
    const std::vector<Index>& features() const { return part_.features; }
    bool signless() const { return part_.signless; }
    /// Rows of unit length from `feature` on, followed by zeros up to a multiple of kTogether.
    const double* data(Index feature) const { return data_.data() + feature * part_.basis.cols(); }

  private:
    void place_rows(Index n_rows);
    void normalise(Index feature);

    const ModelPart& part_;
    /// Each row's place in the part, or -1.
    std::vector<Index> places_;
    std::vector<double> data_;
    double n_second_ = 0;
};

}  // namespace synchra::detail
