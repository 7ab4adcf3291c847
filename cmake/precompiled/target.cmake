# Defines saddle::precompiled. It is built in the project that links it, and with that project's
# flags, since they decide how Eigen lays out memory.

# The part that a program needs if it only fits linear models.
add_library(saddle_precompiled_fits STATIC EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/fits.cpp
                                                            ${CMAKE_CURRENT_LIST_DIR}/interior.cpp)
target_link_libraries(saddle_precompiled_fits PUBLIC saddle::saddle)
target_compile_definitions(saddle_precompiled_fits PUBLIC SADDLE_PRECOMPILED)

# With that, all that a program needs if it has no ProblemBuilder.
add_library(saddle_precompiled_plans STATIC EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/plans.cpp
                                                             ${CMAKE_CURRENT_LIST_DIR}/programs.cpp)
target_link_libraries(saddle_precompiled_plans PUBLIC saddle_precompiled_fits)

add_library(saddle_precompiled STATIC EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/builder.cpp
                                                       ${CMAKE_CURRENT_LIST_DIR}/statements.cpp)
target_link_libraries(saddle_precompiled PUBLIC saddle_precompiled_plans)

# Unlike an alias, an imported target may be named by a library that its project exports.
add_library(saddle::precompiled INTERFACE IMPORTED GLOBAL)
target_link_libraries(saddle::precompiled INTERFACE saddle_precompiled)

set_target_properties(saddle_precompiled saddle_precompiled_plans saddle_precompiled_fits
                      PROPERTIES POSITION_INDEPENDENT_CODE ON)
