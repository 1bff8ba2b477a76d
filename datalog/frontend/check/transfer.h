// Where a relation's rows come from or go to: what `.input`, `.output` and `.printsize` say.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/tree.h"

namespace kleene::engine::inline datalog::frontend {

struct Transfer {
  enum class Medium : std::uint8_t { file, standard_stream, size };

  Medium medium = Medium::file;
  std::string filename;   // Relative to the directory, unless it is absolute.
  std::string directory;  // If not empty, it replaces the run's.
  std::string delimiter = "\t";
  std::vector<std::size_t> columns;  // For each attribute, the input field that holds it.
  bool headers = false;
  bool rfc4180 = false;
  bool compress = false;

  bool operator==(const Transfer&) const = default;
};

Transfer read_transfer(const Directive& directive, std::size_t arity, Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
