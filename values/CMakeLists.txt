kleene_layer(values fmt::fmt Boost::headers Threads::Threads
  PkgConfig::UTF8PROC PkgConfig::XXHASH)
