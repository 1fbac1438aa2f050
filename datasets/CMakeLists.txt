add_library(fracalib_datasets STATIC datasets.cpp)
fracalib_embed(fracalib_datasets embedded_series series brazil-covid19 itatiaia boarding-school)
fracalib_embed(fracalib_datasets embedded_studies studies covid-brazil itatiaia sirc babesiosis)
target_include_directories(fracalib_datasets PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(fracalib_datasets PUBLIC fracalib_core)
target_compile_options(fracalib_datasets PRIVATE ${FRACALIB_LIGHTLY})
fracalib_precompile(fracalib_datasets)  # for the layers above, too
