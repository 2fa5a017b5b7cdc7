#include "synchra/alignment.hpp"

namespace synchra::detail {

template <int Alignment>
bool library_must_be_built_with_the_same_eigen_alignment() noexcept {
    return true;
}

template bool library_must_be_built_with_the_same_eigen_alignment<kEigenAlignment>() noexcept;

}  // namespace synchra::detail
