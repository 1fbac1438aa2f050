file(GLOB sources CONFIGURE_DEPENDS files/*.cpp published/*.cpp commands/*.cpp output/*.cpp report/*.cpp)
add_library(fracalib_commands STATIC ${sources})
target_include_directories(fracalib_commands PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_definitions(fracalib_commands PUBLIC FRACALIB_VERSION="${PROJECT_VERSION}")
target_link_libraries(fracalib_commands PUBLIC fracalib_estimators PRIVATE nlohmann_json::nlohmann_json)

file(GLOB sources CONFIGURE_DEPENDS cli/*.cpp)
add_library(fracalib_cli STATIC ${sources})
target_link_libraries(fracalib_cli PUBLIC fracalib_commands PRIVATE Boost::headers ${FRACALIB_OPTIONS_LIBRARY})

foreach(target fracalib_commands fracalib_cli)
  target_compile_options(${target} PRIVATE ${FRACALIB_LIGHTLY})
  target_precompile_headers(${target} REUSE_FROM fracalib_datasets)
  fracalib_compile_by_folder(${target})
endforeach()

add_executable(fracalib_program main.cpp)
set_target_properties(fracalib_program PROPERTIES OUTPUT_NAME fracalib)
target_link_libraries(fracalib_program PRIVATE fracalib_cli)

if(FRACALIB_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  add_executable(fracalib-mpi mpi/main.cpp mpi/world.cpp)
  target_link_libraries(fracalib-mpi PRIVATE fracalib_cli MPI::MPI_CXX Threads::Threads)
endif()

# The man page, the completion and docs/options.md are made from the table of options.
add_executable(fracalib-describe describe_main.cpp)
target_link_libraries(fracalib-describe PRIVATE fracalib_cli)
if(NOT FRACALIB_SANITIZE)
  add_custom_command(OUTPUT fracalib.1 fracalib.bash DEPENDS fracalib-describe
    COMMAND fracalib-describe man > fracalib.1
    COMMAND fracalib-describe completion > fracalib.bash)
  add_custom_target(manual ALL DEPENDS fracalib.1 fracalib.bash)
endif()
