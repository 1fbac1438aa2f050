file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(fracalib_core STATIC ${sources})
fracalib_embed(fracalib_core embedded_models models
  logistic logistic-linearized si sis sir seir sirc sirc-vaccination babesiosis sis-timescale)

target_include_directories(fracalib_core
  PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/include")
target_include_directories(fracalib_core SYSTEM
  PRIVATE "${FRACALIB_TOML_INCLUDE}" "${FRACALIB_UTF8PROC_INCLUDE}" "${FRACALIB_ZIP_INCLUDE}"
          "${FRACALIB_SBML_INCLUDE}")
set_source_files_properties(sbml/libsbml.cpp PROPERTIES
  COMPILE_DEFINITIONS FRACALIB_SBML_LIBRARY="${FRACALIB_SBML_NAME}" COMPILE_OPTIONS -O1)
target_link_libraries(fracalib_core
  PUBLIC Eigen3::Eigen fmt::fmt
  PRIVATE Boost::headers Iconv::Iconv pugixml::pugixml TBB::tbb Threads::Threads ZLIB::ZLIB
          "${FRACALIB_UTF8PROC_LIBRARY}" "${FRACALIB_ZIP_LIBRARY}" ${CMAKE_DL_LIBS})
# Strict ISO mode would otherwise forbid fused multiply-adds in the vector kernels.
target_compile_options(fracalib_core PRIVATE -ffp-contract=fast -fno-math-errno)
fracalib_compile_by_folder(fracalib_core toml_file.cpp matrix.cpp special.cpp libsbml.cpp)
