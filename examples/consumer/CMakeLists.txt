cmake_minimum_required(VERSION 3.22)
project(consumer CXX)

if(FRACALIB_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(fracalib GIT_REPOSITORY "${FRACALIB_GIT_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(fracalib)
else()
  find_package(fracalib 0.1 REQUIRED)
endif()

add_executable(functor_model ../functor_model.cpp)
target_link_libraries(functor_model PRIVATE fracalib::fracalib)
