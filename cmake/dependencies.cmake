# Finds Eigen, threads and the FFT back end. Nothing is downloaded.

find_package(Threads REQUIRED)

if(SYNCHRA_PYTHON)
  set(interpreter Interpreter)
  if(CMAKE_CROSSCOMPILING AND PYBIND11_USE_CROSSCOMPILING)
    set(interpreter "")
  endif()
  find_package(Python REQUIRED COMPONENTS ${interpreter} Development.Module)
  # Where the cmeel-eigen build requirement puts Eigen; searched after the system.
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import sys; print(';'.join(p + '/cmeel.prefix' for p in sys.path), end='')"
    OUTPUT_VARIABLE cmeel_prefixes)
endif()
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE PATHS ${cmeel_prefixes})
  message(STATUS "Synchra uses Eigen ${Eigen3_VERSION} from ${Eigen3_DIR}")
endif()

if(NOT SYNCHRA_FFT MATCHES "^(auto|fftw|eigen)$")
  message(FATAL_ERROR "SYNCHRA_FFT must be auto, fftw or eigen, got '${SYNCHRA_FFT}'")
endif()
set(SYNCHRA_USES_FFTW OFF)
if(NOT SYNCHRA_FFT STREQUAL "eigen")
  include(${CMAKE_CURRENT_LIST_DIR}/fftw.cmake)
  if(TARGET synchra::fftw3)
    set(SYNCHRA_USES_FFTW ON)
  elseif(SYNCHRA_FFT STREQUAL "fftw")
    message(FATAL_ERROR "FFTW 3 was not found. Install libfftw3-dev or pass -DSYNCHRA_FFT=eigen.")
  endif()
endif()
message(STATUS "Synchra uses FFTW: ${SYNCHRA_USES_FFTW}")
