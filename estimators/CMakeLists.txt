file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(fracalib_estimators STATIC ${sources})
target_include_directories(fracalib_estimators PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_include_directories(fracalib_estimators SYSTEM PRIVATE "${FRACALIB_NLOPT_INCLUDE}")
target_link_libraries(fracalib_estimators
  PUBLIC fracalib_datasets
  PRIVATE Boost::headers nlohmann_json::nlohmann_json Ceres::ceres "${FRACALIB_NLOPT_LIBRARY}" yaml-cpp)
target_compile_options(fracalib_estimators PRIVATE ${FRACALIB_LIGHTLY})
target_precompile_headers(fracalib_estimators REUSE_FROM fracalib_datasets)
fracalib_compile_by_folder(fracalib_estimators)
