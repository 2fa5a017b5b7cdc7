// Statistics over many features at once.
#pragma once

#include "synchra/statistics/permutation.hpp"
