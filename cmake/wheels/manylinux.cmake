# Makes the Python extension run on glibc 2.28. Pass it as CMAKE_PROJECT_INCLUDE.
#
# The system's GCC compiles, so the machine code is that of a build from source; only the linking
# differs. As shared libraries, the system's libstdc++ and FFTW need a newer glibc. So they go in as
# archives, hidden from other modules.

find_library(SYNCHRA_FFTW_LIBRARY libfftw3.a)
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)
set(CMAKE_CXX_CREATE_SHARED_MODULE "\"${CMAKE_CURRENT_LIST_DIR}/link-manylinux\" \
  <CMAKE_CXX_COMPILER> <TARGET> <OBJECTS> <LINK_LIBRARIES>")

# Modules that share pybind11's state hand each other exceptions, which takes one C++ runtime.
cmake_language(DEFER CALL
  target_compile_definitions _core PRIVATE PYBIND11_COMPILER_TYPE="synchra_static")
