// The rows that follow `COPY ... FROM STDIN` in a script, as they do in a dump. They start on the
// next line, and a line that holds only `\.` ends them.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string_view>

#include "database/copy/copy.h"

namespace kleene::engine::inline database {

// While one lives, the rows after the statement, if there are any, are the standard input.
class InlineData {
 public:
  InlineData(std::string_view statement, std::string_view rest, HostStreams& streams);
  InlineData(const InlineData&) = delete;
  InlineData& operator=(const InlineData&) = delete;
  ~InlineData();

  // How many bytes of `rest` the statement has taken: none, unless it read its standard input.
  std::size_t taken() const { return taken_; }

 private:
  HostStreams& streams_;
  std::optional<decltype(HostStreams::read)> host_input_;
  std::size_t taken_ = 0;
};

}  // namespace kleene::engine::inline database
