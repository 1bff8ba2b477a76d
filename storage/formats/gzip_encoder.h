// Compresses text to gzip, on all threads.
//
// As in pigz, blocks of a fixed size are deflated apart and each ends on a byte boundary. Together
// they are one ordinary stream, whose bytes do not depend on the number of threads.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "storage/threads/workers.h"

namespace kleene::engine::inline storage {

class GzipEncoder {
 public:
  using Write = FunctionRef<void(std::string_view)>;

  // Without `workers`, it uses the calling thread.
  explicit GzipEncoder(Workers* workers) : workers_(workers) {}

  void add(std::string_view text, Write write);
  void finish(Write write);

 private:
  void encode_pending(Write write);

  Workers* workers_;
  std::string pending_;
  bool has_header_ = false;
  std::uint32_t checksum_ = 0;
  std::uint32_t size_ = 0;  // Modulo 2^32, as the format has it.
};

}  // namespace kleene::engine::inline storage
