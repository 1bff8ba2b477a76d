kleene_layer(storage kleene_values TBB::tbb SQLite::SQLite3 PkgConfig::XXHASH ZLIB::ZLIB PkgConfig::UTF8PROC)
if(KLEENE_SANITIZE STREQUAL thread)
  target_compile_definitions(kleene_storage PRIVATE KLEENE_THREAD_SANITIZER)
endif()
