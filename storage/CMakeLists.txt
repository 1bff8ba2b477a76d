kleene_layer(storage kleene_values SQLite::SQLite3 PkgConfig::XXHASH ZLIB::ZLIB PkgConfig::UTF8PROC
  PkgConfig::MINIZIP EXPAT::EXPAT)
