// The whole public API.
#pragma once

#include "synchra/alignment.hpp"
#include "synchra/complexity.hpp"
#include "synchra/connectivity.hpp"
#include "synchra/filter.hpp"
#include "synchra/flat.hpp"
#include "synchra/fourier.hpp"
#include "synchra/kuramoto.hpp"
#include "synchra/pairs.hpp"
#include "synchra/pc_entropy.hpp"
#include "synchra/phase.hpp"
#include "synchra/runtime.hpp"
#include "synchra/statistics.hpp"
#include "synchra/types.hpp"
