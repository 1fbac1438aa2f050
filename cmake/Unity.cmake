# Compiles each folder of a target as one unit, apart from the files named. The standard library's
# and Eigen's templates are then read and optimised once for each folder, and not for each file.
function(fracalib_compile_by_folder target)
  if(NOT FRACALIB_UNITY)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    cmake_path(GET source FILENAME name)
    if(NOT name IN_LIST ARGN)
      set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${group}")
    endif()
  endforeach()
  # GCC takes every file of a unit for a header, and then warns of types in unnamed namespaces.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()
