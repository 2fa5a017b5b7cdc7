# Compiler flags, and one build of every family's kernels for each vector level.

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
  message(FATAL_ERROR "Synchra needs GCC or Clang for vector types. On Windows pass -T ClangCL.")
endif()

function(synchra_flags target)
  if(MSVC)
    list(TRANSFORM ARGN PREPEND "/clang:")
  endif()
  target_compile_options(${target} PRIVATE ${ARGN})
endfunction()

function(synchra_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden CXX_EXTENSIONS OFF CXX_STANDARD 17)
  # Keeps Eigen's LGPL parts out of every build.
  target_compile_definitions(${target} PRIVATE EIGEN_MPL2_ONLY)
  target_compile_definitions(${target} PRIVATE SYNCHRA_BUILDING)
  # A multiply and an add are fused only where the source says so.
  synchra_flags(${target} -Wall -Wextra -Wshadow -ffp-contract=off -fno-math-errno)
  if(SYNCHRA_WERROR)
    synchra_flags(${target} -Werror)
  endif()
endfunction()

# Parsing Eigen is much of each file's compile time. ccache and clang-tidy cannot use the result.
function(synchra_precompile_eigen target)
  if(NOT CMAKE_EXPORT_COMPILE_COMMANDS AND NOT CMAKE_CXX_COMPILER_LAUNCHER MATCHES "ccache")
    target_precompile_headers(${target} PRIVATE <Eigen/Core>)
  endif()
endfunction()

function(synchra_add_kernels target)
  include(CheckCXXSymbolExists)
  check_cxx_symbol_exists(__x86_64__ "" SYNCHRA_TARGET_X86_64)
  check_cxx_symbol_exists(__aarch64__ "" SYNCHRA_TARGET_AARCH64)
  set(levels baseline)
  if(SYNCHRA_TARGET_X86_64)
    list(APPEND levels avx2 avx512)
  elseif(SYNCHRA_TARGET_AARCH64)
    list(APPEND levels neon)
  endif()
  set(flags_avx2 -mavx2 -mfma -mbmi -mbmi2 -mpopcnt)
  set(flags_avx512 ${flags_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl
                   -mprefer-vector-width=512)

  foreach(level IN LISTS levels)
    set(objects ${target}_${level})
    string(TOUPPER ${level} upper)
    add_library(${objects} OBJECT ${ARGN})
    target_include_directories(${objects} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
    synchra_compile_options(${objects})
    synchra_flags(${objects} ${flags_${level}})
    target_compile_definitions(${objects} PRIVATE SYNCHRA_LEVEL=${level} SYNCHRA_LEVEL_${upper})
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${objects}>)
  endforeach()
endfunction()
