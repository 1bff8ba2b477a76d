// Where a relation's rows come from or go to: what `.input`, `.output` and `.printsize` say.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "datalog/frontend/check/types.h"
#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/tree.h"

namespace kleene::engine::inline datalog::frontend {

struct Transfer {
  enum class Medium : std::uint8_t { file, standard_stream, size };
  enum class Format : std::uint8_t { delimited, json_arrays, json_objects, sqlite };

  Medium medium = Medium::file;
  Format format = Format::delimited;
  std::string filename;   // Relative to the directory, unless it is absolute.
  std::string directory;  // If not empty, it replaces the run's.
  std::string table;      // In an SQLite database.
  std::string delimiter = "\t";
  std::vector<std::size_t> columns;  // For each attribute, the input field that holds it.
  bool headers = false;
  bool rfc4180 = false;
  bool compress = false;

  bool operator==(const Transfer&) const = default;
};

Transfer read_transfer(const Directive& directive, const std::vector<const DeclaredType*>& types,
                       Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
