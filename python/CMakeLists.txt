find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.9 CONFIG REQUIRED)

# The package is put together in the build folder, so PYTHONPATH=build/python can import it.
pybind11_add_module(_core NO_EXTRAS module.cpp)
target_link_libraries(_core PRIVATE fracalib_commands Threads::Threads)
target_link_options(_core PRIVATE "${FRACALIB_EXPORTS}")
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/fracalib")
file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" fracalib/*.py)
foreach(source IN LISTS sources)
  configure_file("${source}" "${source}" COPYONLY)
endforeach()
