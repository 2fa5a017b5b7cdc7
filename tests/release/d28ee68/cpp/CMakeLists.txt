cmake_minimum_required(VERSION 3.21)
project(synchra_example LANGUAGES CXX)

set(SYNCHRA_SOURCE "" CACHE PATH "A Synchra checkout to build, in place of an installed library")
if(SYNCHRA_SOURCE)
  add_subdirectory(${SYNCHRA_SOURCE} synchra)
else()
  find_package(synchra 0.1 REQUIRED)
endif()

add_executable(example main.cpp)
target_link_libraries(example PRIVATE synchra::synchra)
