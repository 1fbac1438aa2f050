cmake_minimum_required(VERSION 3.22)
project(fracalib VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Calibrates fractional epidemic models to case data")

option(FRACALIB_TESTS "Build the tests and examples" OFF)
option(FRACALIB_BENCHMARKS "Build the benchmarks" OFF)
option(FRACALIB_MPI "Build fracalib-mpi" OFF)
option(FRACALIB_PYTHON "Build the Python module" OFF)
option(FRACALIB_UNITY "Compile each folder as one unit" ON)
set(FRACALIB_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")

# A project that fetches this one and names no build type would otherwise get a slow solver.
if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  add_compile_options(-O2 -DNDEBUG)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(FRACALIB_EXPORTS "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

include(GNUInstallDirs)
include(cmake/BuildTime.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Embed.cmake)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-psabi -Wno-missing-field-initializers
                    -fno-semantic-interposition)
# Strict ISO mode would otherwise forbid fused multiply-adds in the vector kernels.
add_compile_options(-ffp-contract=fast -fno-math-errno)
# GCC 12 reports an overlap that cannot happen in "text" + std::string.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict)
endif()
if(FRACALIB_SANITIZE)
  add_compile_options(-fsanitize=${FRACALIB_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${FRACALIB_SANITIZE})
endif()

# Each layer sees only the headers of those before it.
add_subdirectory(lib)
add_subdirectory(datasets)
add_subdirectory(estimators)

# What users link. It is shared, so that they need none of its dependencies' headers.
add_library(fracalib SHARED $<TARGET_OBJECTS:fracalib_core> $<TARGET_OBJECTS:fracalib_datasets>
                            $<TARGET_OBJECTS:fracalib_estimators>)
add_library(fracalib::fracalib ALIAS fracalib)
target_link_libraries(fracalib PRIVATE fracalib_estimators)
target_link_options(fracalib PRIVATE "${FRACALIB_EXPORTS}")
target_compile_features(fracalib PUBLIC cxx_std_20)
target_include_directories(fracalib PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(fracalib PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

add_subdirectory(apps)
include(cmake/Install.cmake)
if(FRACALIB_PYTHON)
  add_subdirectory(python)
endif()
if(FRACALIB_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(FRACALIB_TESTS)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
