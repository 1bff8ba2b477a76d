// COPY's options, checked as PostgreSQL checks them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sql/syntax/statement.h"
#include "storage/formats/dialect.h"
#include "storage/formats/inference/options.h"

namespace kleene::engine::inline database {

struct CopyOptions {
  enum class Header : std::uint8_t { none, present, must_match };

  Dialect dialect;
  Header header = Header::none;
  std::string encoding;
  // By copied column.
  std::vector<bool> force_quote;
  std::vector<bool> force_null;
  std::vector<bool> force_not_null;
};

CopyOptions check_copy_options(const syntax::Copy& copy, std::span<const Field> columns);

// The options of `read_csv`, if the format is one that only Kleene has, such as `auto`.
std::optional<ReadOptions> inferring_options(const syntax::Copy& copy);

}  // namespace kleene::engine::inline database
