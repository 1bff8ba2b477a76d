kleene_layer(values fmt::fmt Boost::headers Threads::Threads
  PkgConfig::UTF8PROC PkgConfig::XXHASH ${CCTZ_LIBRARY})
target_include_directories(kleene_values SYSTEM PRIVATE ${CCTZ_INCLUDE_DIR})
