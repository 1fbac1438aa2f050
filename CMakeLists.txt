cmake_minimum_required(VERSION 3.22)
project(fracalib VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Calibrates fractional epidemic models to case data")

option(FRACALIB_TESTS "Build the tests and examples" OFF)
option(FRACALIB_MPI "Build fracalib-mpi" OFF)
option(FRACALIB_PYTHON "Build the Python module" OFF)
option(FRACALIB_WERROR "Treat compiler warnings as errors" OFF)
set(FRACALIB_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

include(cmake/Dependencies.cmake)
include(cmake/Embed.cmake)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-psabi -Wno-missing-field-initializers
                    $<$<BOOL:${FRACALIB_WERROR}>:-Werror>)
if(FRACALIB_SANITIZE)
  add_compile_options(-fsanitize=${FRACALIB_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${FRACALIB_SANITIZE})
endif()

# Each layer sees only the headers of those before it.
add_subdirectory(lib)
add_subdirectory(datasets)
add_subdirectory(estimators)
add_subdirectory(apps)
#LAYERS
