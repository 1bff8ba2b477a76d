kleene_layer(values fmt::fmt Boost::headers Threads::Threads
  PkgConfig::RE2 PkgConfig::UTF8PROC PkgConfig::XXHASH)
