# What keeps a build short.

find_program(FRACALIB_CCACHE ccache)
if(FRACALIB_CCACHE AND PROJECT_IS_TOP_LEVEL AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # Without this setting, ccache stores nothing that uses a precompiled header.
  set(CMAKE_CXX_COMPILER_LAUNCHER
      "${CMAKE_COMMAND}" -E env CCACHE_SLOPPINESS=pch_defines,time_macros "${FRACALIB_CCACHE}")
endif()

# For code where a run spends little time. It compiles in a third less.
set(FRACALIB_LIGHTLY $<$<CONFIG:Release>:-O1>)

# GCC keeps the optimisation level in a precompiled header, so each level needs its own.
function(fracalib_precompile target)
  target_precompile_headers(${target} PRIVATE
    <algorithm> <array> <atomic> <chrono> <cmath> <functional> <map> <memory> <mutex> <numeric>
    <optional> <set> <span> <stop_token> <string> <unordered_map> <vector> <Eigen/Core> <fmt/core.h>)
endfunction()

# Compiles each folder of a target as one unit, apart from the files named. The standard library's
# and Eigen's templates are then read and optimised once for each folder, and not for each file.
function(fracalib_compile_by_folder target)
  if(NOT FRACALIB_UNITY)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    cmake_path(GET source FILENAME name)
    if(NOT name IN_LIST ARGN)
      set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${group}")
    endif()
  endforeach()
  # GCC takes every file of a unit for a header, and then warns of types in unnamed namespaces.
  # By default it also collects its garbage far more often than it needs to.
  target_compile_options(${target} PRIVATE
    $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage --param=ggc-min-heapsize=600000>)
endfunction()
