# scripts/lib/packages.sh names the Debian packages that provide these.
find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
find_package(Ceres 2.1 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt 9 REQUIRED)
find_package(Iconv REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(pugixml REQUIRED)
find_package(TBB 2021 REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

# The CMake packages of these three are broken, or differ, between distributions.
find_path(FRACALIB_TOML_INCLUDE toml++/toml.h REQUIRED)
find_path(FRACALIB_NLOPT_INCLUDE nlopt.h REQUIRED)
find_library(FRACALIB_NLOPT_LIBRARY NAMES nlopt_cxx nlopt REQUIRED)
find_path(FRACALIB_ZIP_INCLUDE zip.h REQUIRED)
find_library(FRACALIB_ZIP_LIBRARY zip REQUIRED)
