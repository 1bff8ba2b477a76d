# What `cmake --install` and `cpack` deliver.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS kleene_library EXPORT Kleene INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY api/include/kleene TYPE INCLUDE)

# The manual and all that it links to, laid out as in the source tree so that its links hold.
install(FILES README.md CONTRIBUTING.md TYPE DOC)
install(DIRECTORY docs examples TYPE DOC PATTERN *.1 EXCLUDE PATTERN build EXCLUDE)
install(DIRECTORY bench/jobs bench/workloads DESTINATION ${CMAKE_INSTALL_DOCDIR}/bench)

if(KLEENE_BUILD_SHELL)
  install(TARGETS kleene_shell)
  install(FILES docs/kleene.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

  # Not in the multiarch folder, so that tools find it in one place on every system.
  cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_BINDIR
    BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}/lib/kleene OUTPUT_VARIABLE shell_from_souffle)
  configure_file(cmake/souffle.in installed/souffle @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/installed/souffle DESTINATION lib/kleene)
endif()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Kleene)
install(EXPORT Kleene NAMESPACE Kleene:: FILE KleeneConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(KleeneConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${PROJECT_BINARY_DIR}/KleeneConfigVersion.cmake DESTINATION ${package_folder})

# The paths in kleene.pc are relative to the file, so the installed tree can be moved.
cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR
  BASE_DIRECTORY ${CMAKE_INSTALL_FULL_LIBDIR} OUTPUT_VARIABLE headers_from_library)
configure_file(cmake/kleene.pc.in kleene.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/kleene.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_PACKAGE_NAME kleene)
set(CPACK_PACKAGE_CONTACT "The Kleene project")
set(CPACK_PACKAGE_DESCRIPTION
  "Kleene answers recursive questions, asked in PostgreSQL's SQL or Souffle's Datalog,
and keeps the answers current as the data changes. This package holds the shell,
the library and its headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
include(CPack)
