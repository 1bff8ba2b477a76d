// The parts of a zip archive, unpacked a block at a time by minizip.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "storage/formats/bytes.h"
#include "values/function_ref.h"

namespace kleene::engine::inline storage {

class Archive {
 public:
  // Its directory is at its end, so the packed bytes are kept, in counted memory.
  Archive(std::string name, const ReadBytes& source, const Context& context);
  Archive(const Archive&) = delete;
  Archive& operator=(const Archive&) = delete;
  ~Archive();

  const std::string& name() const { return name_; }
  // Names match in any case.
  bool has(std::string_view part);
  // Raises 54000 once the parts that were read have expanded too far.
  void read(std::string_view part, FunctionRef<void(std::string_view block)> receive);

  // The 22P04 error for a workbook that cannot be read.
  Error damaged(std::string_view reason) const;

 private:
  struct Packed;

  std::string name_;
  const Context& context_;
  std::unique_ptr<Packed> packed_;
  void* zip_ = nullptr;
  std::size_t unpacked_bytes_ = 0;
};

}  // namespace kleene::engine::inline storage
