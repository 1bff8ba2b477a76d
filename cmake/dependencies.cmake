# The libraries that Kleene is built on. All are packages of Debian 12 and 13.
find_package(Boost 1.74 REQUIRED)
find_package(EXPAT REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(FFI REQUIRED IMPORTED_TARGET libffi)
pkg_check_modules(MINIZIP REQUIRED IMPORTED_TARGET minizip)
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)

# Debian 12's cctz has neither a CMake package nor a pkg-config file.
find_library(CCTZ_LIBRARY cctz REQUIRED)
find_path(CCTZ_INCLUDE_DIR cctz/time_zone.h REQUIRED)

# From 12.2 on, <fmt/core.h> declares fmt::format only on request.
if(fmt_VERSION VERSION_GREATER_EQUAL 12)
  add_compile_definitions(FMT_DEPRECATED_HEAVY_CORE)
endif()

# Each version of libpg_query has a tree of its own. sql/syntax/grammar/versions.h knows these.
find_library(PG_QUERY_LIBRARY pg_query REQUIRED)
find_path(PG_QUERY_INCLUDE_DIR pg_query.h REQUIRED)
file(STRINGS ${PG_QUERY_INCLUDE_DIR}/pg_query.h pg_query_version REGEX "define PG_MAJORVERSION")
string(REGEX MATCH "[0-9]+" pg_query_version "${pg_query_version}")
if(NOT pg_query_version MATCHES "^(15|16|17)$")
  message(FATAL_ERROR "Kleene needs libpg_query 15, 16 or 17, but "
    "${PG_QUERY_INCLUDE_DIR}/pg_query.h is of version ${pg_query_version}. "
    "To use another, set PG_QUERY_INCLUDE_DIR and PG_QUERY_LIBRARY.")
endif()
