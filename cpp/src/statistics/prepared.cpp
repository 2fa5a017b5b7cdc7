#include "statistics/prepared.hpp"

#include <cmath>

#include "runtime/require.hpp"

namespace synchra::detail {

Prepared::Prepared(const ModelPart& part, Index n_rows) : part_(part) {
    const auto m = static_cast<Index>(part.features.size());
    const auto n = static_cast<Index>(part.rows.size());
    require(n > 0 && part.residuals.rows() == m && part.residuals.cols() == n &&
                part.basis.cols() == n && part.basis.allFinite(),
            "a part of ", m, " features and ", n, " rows needs residuals of that shape, and a ",
            "finite basis with as many rows");
    require(part.n_effect >= 1 && part.n_effect <= part.basis.rows(), "n_effect must be from 1 to ",
            part.basis.rows(), ", got ", part.n_effect);
    require(part.df_effect > 0 && part.df_error > 0 && part.threshold >= 0,
            "degrees of freedom must be above 0, and the threshold at least 0");
    if (part.welch) {
        const Index ones = (part.basis.array() == 1).count();
        const Index zeros = (part.basis.array() == 0).count();
        require(part.basis.rows() == 1 && ones + zeros == n && ones >= 2 && zeros >= 2,
                "Welch's t needs one row of 0 and 1, with at least two of each");
        n_second_ = static_cast<double>(ones);
    }
    place_rows(n_rows);
    data_.resize((m + kTogether - 1) / kTogether * kTogether * n);
    for (Index feature = 0; feature < m; ++feature) normalise(feature);
}

void Prepared::place_rows(Index n_rows) {
    places_.assign(n_rows, -1);
    Index place = 0;
    for (const Index row : part_.rows) {
        require(row >= 0 && row < n_rows && places_[row] < 0,
                "a part's rows must be distinct and under ", n_rows, ", got ", row);
        places_[row] = place++;
    }
}

void Prepared::normalise(Index feature) {
    const Index n = part_.basis.cols();
    Eigen::Map<Eigen::RowVectorXd> row(data_.data() + feature * n, n);
    row = part_.residuals.row(feature);
    if (part_.welch) row.array() -= row.mean();
    const double peak = row.cwiseAbs().maxCoeff();
    require(row.allFinite() && peak > 0, "feature ", part_.features[feature],
            " must be finite and vary");
    row /= peak;
    row /= row.norm();
}

void Prepared::rearrange(const std::int32_t* order, const std::int8_t* signs, double* lane) const {
    const Index n = part_.basis.cols(), n_columns = part_.basis.rows();
    const double* basis = part_.basis.data();
    for (Index i = 0; i < n; ++i) {
        const Index row = part_.rows[i];
        Index met = row;
        if (order != nullptr) {
            do {
                met = order[met];
            } while (places_[met] < 0);
        }
        const double sign = signs != nullptr ? signs[row] : 1.0;
        for (Index j = 0; j < n_columns; ++j) {
            lane[(j * n + i) * kBatch] = sign * basis[j * n + places_[met]];
        }
    }
}

Refit Prepared::model(const double* weights) const {
    return {weights,
            part_.basis.cols(),
            part_.basis.rows(),
            part_.n_effect,
            part_.df_error / part_.df_effect,
            n_second_,
            part_.threshold};
}

}  // namespace synchra::detail
