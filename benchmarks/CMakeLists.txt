find_library(FRACALIB_CVODES_LIBRARY sundials_cvodes REQUIRED)
add_executable(fracalib-measure main.cpp harness.cpp precision.cpp cvodes.cpp growth.cpp kernels.cpp
                                knots.cpp descents.cpp compiled_rates.cpp petab.cpp)
target_link_libraries(fracalib-measure PRIVATE fracalib_estimators "${FRACALIB_CVODES_LIBRARY}")
target_compile_options(fracalib-measure PRIVATE -ffp-contract=fast)
