file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(fracalib_core STATIC ${sources})
fracalib_embed(fracalib_core embedded_models models
  logistic logistic-linearized si sis sir seir sirc sirc-vaccination babesiosis sis-timescale
  sir-memory seir-gamma hospital)

target_include_directories(fracalib_core
  PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/include")
target_include_directories(fracalib_core SYSTEM
  PRIVATE "${FRACALIB_TOML_INCLUDE}" "${FRACALIB_UTF8PROC_INCLUDE}" "${FRACALIB_ZIP_INCLUDE}"
          "${FRACALIB_SBML_INCLUDE}" "${FRACALIB_FREEXL_INCLUDE}")
set_source_files_properties(sbml/libsbml.cpp PROPERTIES
  COMPILE_DEFINITIONS FRACALIB_SBML_LIBRARY="${FRACALIB_SBML_NAME}")
set_source_files_properties(sbml/libsbml.cpp support/toml_file.cpp PROPERTIES
  COMPILE_OPTIONS "${FRACALIB_LIGHTLY}" SKIP_PRECOMPILE_HEADERS ON)
target_link_libraries(fracalib_core
  PUBLIC Eigen3::Eigen fmt::fmt
  PRIVATE Boost::headers Iconv::Iconv pugixml::pugixml TBB::tbb Threads::Threads ZLIB::ZLIB
          "${FRACALIB_UTF8PROC_LIBRARY}" "${FRACALIB_ZIP_LIBRARY}" "${FRACALIB_FREEXL_LIBRARY}"
          nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
fracalib_precompile(fracalib_core)
fracalib_compile_by_folder(fracalib_core toml_file.cpp matrix.cpp special.cpp libsbml.cpp)
