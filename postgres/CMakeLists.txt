pkg_check_modules(LIBPQ REQUIRED IMPORTED_TARGET libpq)

# Only the shell links this, so the library does not depend on libpq.
kleene_layer(postgres kleene_api fmt::fmt PkgConfig::LIBPQ PkgConfig::XXHASH)
target_compile_definitions(kleene_postgres INTERFACE KLEENE_POSTGRES)
