kleene_layer(storage kleene_values TBB::tbb SQLite::SQLite3 ZLIB::ZLIB PkgConfig::UTF8PROC PkgConfig::HIGHWAY)
