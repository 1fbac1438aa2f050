# The fuzz targets are built in every configuration, so that they keep compiling.
foreach(name table expression model study)
  if(FRACALIB_SANITIZE MATCHES fuzzer)
    add_executable(fuzz_${name} fuzz/${name}.cpp)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT fuzz/${name}.cpp)
  endif()
  target_link_libraries(fuzz_${name} PRIVATE fracalib_estimators)
endforeach()
target_link_libraries(fuzz_study PRIVATE fracalib_commands)
target_include_directories(fuzz_table SYSTEM PRIVATE "${FRACALIB_ZIP_INCLUDE}")

add_library(fracalib_differential STATIC
  differential/comparison.cpp differential/curvature.cpp differential/random_model.cpp
  differential/cohorts.cpp differential/random_flows.cpp differential/reference.cpp differential/tree_walk.cpp)
target_include_directories(fracalib_differential PUBLIC .)
target_link_libraries(fracalib_differential PUBLIC fracalib_core)
fracalib_compile_by_folder(fracalib_differential)
add_executable(fracalib-differential differential/main.cpp)
target_link_libraries(fracalib-differential PRIVATE fracalib_differential)

find_package(Catch2 2.13 REQUIRED)
include(Catch)
file(GLOB sources CONFIGURE_DEPENDS *.cpp lib/*.cpp estimators/*.cpp apps/*.cpp)
add_executable(fracalib_tests ${sources})
target_include_directories(fracalib_tests PRIVATE . "${FRACALIB_ZIP_INCLUDE}")
target_compile_definitions(fracalib_tests PRIVATE FRACALIB_SOURCE="${PROJECT_SOURCE_DIR}")
# The time goes into the library, and the tests compile much faster unoptimised.
target_compile_options(fracalib_tests PRIVATE -O0)
target_link_libraries(fracalib_tests PRIVATE fracalib_cli fracalib_differential Catch2::Catch2
                                             nlohmann_json::nlohmann_json ZLIB::ZLIB
                                             "${FRACALIB_ZIP_LIBRARY}")
fracalib_compile_by_folder(fracalib_tests main.cpp)
catch_discover_tests(fracalib_tests PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED:" TIMEOUT 900)

foreach(name functor_model custom_loss)
  add_executable(first_${name} first-release/examples/${name}.cpp)
  target_link_libraries(first_${name} PRIVATE fracalib::fracalib)
endforeach()

foreach(name own_loss own_optimizer own_solver problem)
  add_executable(second_${name} second-release/examples/${name}.cpp)
  target_link_libraries(second_${name} PRIVATE fracalib::fracalib)
endforeach()

# What needs real processes: signals, terminals, MPI, a browser, Python and the docs' commands.
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter)
file(GLOB suites CONFIGURE_DEPENDS process/test_*.py)
foreach(suite IN LISTS suites)
  get_filename_component(name "${suite}" NAME_WE)
  add_test(NAME ${name} COMMAND Python::Interpreter -B -m pytest -q -rs -p no:cacheprovider "${suite}")
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 SKIP_RETURN_CODE 5
    ENVIRONMENT "FRACALIB_BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_BINARY_DIR}/python")
endforeach()
