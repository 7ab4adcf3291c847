# NAME.cpp and NAME/*.cpp are the program NAME, whose target is benchmark_NAME. They are built only
# on request: by name, or all together as the target `benchmarks`.

find_package(benchmark QUIET)
add_custom_target(benchmarks)

set(builder_libraries saddle::precompiled nlohmann_json::nlohmann_json)
set(imaging_libraries nlohmann_json::nlohmann_json)
set(mpi_libraries saddle::mpi saddle_support)
set(resolve_libraries saddle_mps nlohmann_json::nlohmann_json)

file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp */*.cpp)
list(TRANSFORM entries REPLACE "(/.*|\\.cpp)$" "" OUTPUT_VARIABLE names)
list(REMOVE_DUPLICATES names)

foreach(name IN LISTS names)
  set(sources ${entries})
  list(FILTER sources INCLUDE REGEX "^${name}(/|\\.cpp$)")
  saddle_add_program(benchmark_${name} NAME ${name} SOURCES ${sources}
                     LIBRARIES saddle_io saddle_precompiled_plans benchmark::benchmark
                               ${${name}_libraries})
  if(TARGET benchmark_${name})
    target_include_directories(benchmark_${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    set_target_properties(benchmark_${name} PROPERTIES EXCLUDE_FROM_ALL ON)
    add_dependencies(benchmarks benchmark_${name})
  endif()
endforeach()
