include(CMakePackageConfigHelpers)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/fracalib")
install(TARGETS fracalib_program)
install(TARGETS fracalib EXPORT fracalib-config)
install(EXPORT fracalib-config NAMESPACE fracalib:: DESTINATION "${package_folder}")
install(DIRECTORY include/fracalib TYPE INCLUDE)
# Source written for one release builds with every later one.
write_basic_package_version_file(fracalib-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/fracalib-config-version.cmake" DESTINATION "${package_folder}")
install(FILES "${PROJECT_BINARY_DIR}/apps/fracalib.1" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES "${PROJECT_BINARY_DIR}/apps/fracalib.bash" RENAME fracalib
        DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")
# Ceres may be linked statically, and its licence then asks for its notice beside the binaries.
file(READ LICENSE own_notice)
find_file(FRACALIB_CERES_NOTICE NAMES libceres-dev/copyright ceres-solver/LICENSE
          PATHS /usr/share/doc /usr/share/licenses NO_DEFAULT_PATH)
if(FRACALIB_CERES_NOTICE)
  file(READ "${FRACALIB_CERES_NOTICE}" ceres_notice)
else()
  get_target_property(ceres_folders Ceres::ceres INTERFACE_INCLUDE_DIRECTORIES)
  find_file(FRACALIB_CERES_HEADER ceres/version.h HINTS ${ceres_folders} REQUIRED)
  file(READ "${FRACALIB_CERES_HEADER}" ceres_notice)
  string(REGEX REPLACE "\n#ifndef.*" "" ceres_notice "${ceres_notice}")
endif()
file(WRITE "${PROJECT_BINARY_DIR}/copyright"
     "${own_notice}\n\nThe programs and the library contain Ceres Solver, under this notice:\n\n"
     "${ceres_notice}")
install(FILES "${PROJECT_BINARY_DIR}/copyright" TYPE DOC)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs examples TYPE DOC)
# A component of its own, so that the package does not depend on MPI.
if(FRACALIB_MPI)
  install(TARGETS fracalib-mpi COMPONENT mpi EXCLUDE_FROM_ALL)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The fracalib developers")
set(CPACK_PACKAGE_DESCRIPTION
    "Fits Caputo fractional, classical and time-scale models, with intervals and reports.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libsbml5)  # which is loaded, and not linked
include(CPack)
