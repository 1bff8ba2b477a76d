kleene_layer(storage kleene_values SQLite::SQLite3 PkgConfig::XXHASH ZLIB::ZLIB PkgConfig::UTF8PROC
  PkgConfig::MINIZIP EXPAT::EXPAT)
target_include_directories(kleene_storage PUBLIC ${PROJECT_SOURCE_DIR}/api/include)
