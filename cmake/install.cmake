# The install rules, the files that find_package(saddle) and pkg-config read, and the CPack archive.

include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_DATADIR}/cmake/saddle)

install(DIRECTORY include/saddle DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/saddle)
install(DIRECTORY cmake/precompiled DESTINATION ${package_directory})
install(FILES cmake/saddle-extras.cmake DESTINATION ${package_directory})
install(TARGETS saddle EXPORT saddle-targets)
install(EXPORT saddle-targets NAMESPACE saddle:: DESTINATION ${package_directory})

configure_file(cmake/saddle-config.cmake.in saddle-config.cmake @ONLY)
write_basic_package_version_file(
  ${PROJECT_BINARY_DIR}/saddle-config-version.cmake COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
install(FILES ${PROJECT_BINARY_DIR}/saddle-config.cmake
              ${PROJECT_BINARY_DIR}/saddle-config-version.cmake DESTINATION ${package_directory})

# The paths are relative, so that an archive may be unpacked anywhere.
foreach(part DATADIR INCLUDEDIR)
  cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_${part} BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}/"
             OUTPUT_VARIABLE full_${part})
endforeach()
cmake_path(RELATIVE_PATH full_INCLUDEDIR BASE_DIRECTORY "${full_DATADIR}/pkgconfig"
           OUTPUT_VARIABLE include_from_pc_file)
configure_file(cmake/saddle.pc.in saddle.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/saddle.pc DESTINATION ${CMAKE_INSTALL_DATADIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME saddle-${PROJECT_VERSION})
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES /build/ "/\\\\.git/" _cache/ __pycache__/)
  include(CPack)
endif()
