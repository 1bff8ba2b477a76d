#include "storage/formats/workbook/archive.h"

#include <fmt/core.h>
#include <unzip.h>

#include <algorithm>
#include <array>
#include <vector>

#include "values/text/ascii.h"

namespace kleene::engine::inline storage {

// The archive's bytes, as the file that minizip reads.
struct Archive::Packed {
  static Packed& of(void* opaque) { return *static_cast<Packed*>(opaque); }

  static uLong read(void* opaque, void* /*stream*/, void* out, uLong size) {
    Packed& file = of(opaque);
    const std::size_t count = std::string_view(file.bytes.data(), file.bytes.size())
                                  .copy(static_cast<char*>(out), size, file.position);
    file.position += count;
    return count;
  }

  static long seek(void* opaque, void* /*stream*/, ZPOS64_T offset, int origin) {
    Packed& file = of(opaque);
    if (origin == ZLIB_FILEFUNC_SEEK_CUR) offset += file.position;
    if (origin == ZLIB_FILEFUNC_SEEK_END) offset += file.bytes.size();
    if (offset > file.bytes.size()) return -1;
    file.position = offset;
    return 0;
  }

  zlib_filefunc64_def functions() {
    return {.zopen64_file = [](void* opaque, const void*, int) { return opaque; },
            .zread_file = read,
            .ztell64_file = [](void* opaque, void*) -> ZPOS64_T { return of(opaque).position; },
            .zseek64_file = seek,
            .zclose_file = [](void*, void*) { return 0; },
            .zerror_file = [](void*, void*) { return 0; },
            .opaque = this};
  }

  Buffer<char> bytes;
  std::size_t position = 0;
};

Archive::Archive(std::string name, const ReadBytes& source, const Context& context)
    : name_(std::move(name)),
      context_(context),
      packed_(std::make_unique<Packed>(Packed{Buffer<char>(context.heap.memory())})) {
  constexpr std::size_t block = std::size_t{64} << 10;
  Buffer<char>& bytes = packed_->bytes;
  for (std::size_t count = 1; count > 0; bytes.extend(count)) {
    context.check_interrupt();
    bytes.reserve(bytes.size() + block);
    count = source(bytes.end(), block);
  }
  zlib_filefunc64_def functions = packed_->functions();
  zip_ = unzOpen2_64(name_.c_str(), &functions);
  if (zip_ == nullptr) throw damaged("it is cut short, or is no zip archive");
}

Archive::~Archive() { unzClose(zip_); }

// If it has, that part is then minizip's current one.
bool Archive::has(std::string_view part) {
  const std::string wanted = ascii_lower(part);
  for (int status = unzGoToFirstFile(zip_); status == UNZ_OK; status = unzGoToNextFile(zip_)) {
    context_.check_interrupt();
    std::array<char, 512> name{};
    unzGetCurrentFileInfo64(zip_, nullptr, name.data(), name.size() - 1, nullptr, 0, nullptr, 0);
    std::ranges::replace(name, '\\', '/');
    if (ascii_lower(name.data()) == wanted) return true;
  }
  return false;
}

void Archive::read(std::string_view part, FunctionRef<void(std::string_view block)> receive) {
  if (!has(part)) throw damaged(fmt::format("it lacks the part \"{}\"", part));
  const auto unreadable = [&] {
    return damaged(fmt::format("the part \"{}\" cannot be unpacked", part));
  };
  if (unzOpenCurrentFile(zip_) != UNZ_OK) throw unreadable();
  std::vector<char> block(std::size_t{64} << 10);
  for (int count = 0; (count = unzReadCurrentFile(zip_, block.data(), block.size())) != 0;) {
    if (count < 0) throw unreadable();
    context_.check_interrupt();
    unpacked_bytes_ += count;
    check_expansion(name_, packed_->bytes.size(), unpacked_bytes_,
                    "If that is as it should be, save the sheet as CSV.");
    receive({block.data(), static_cast<std::size_t>(count)});
  }
  // This compares the checksum.
  if (unzCloseCurrentFile(zip_) != UNZ_OK) throw unreadable();
}

Error Archive::damaged(std::string_view reason) const {
  return {sqlstate::bad_copy_file_format,
          fmt::format("workbook \"{}\" is damaged: {}", name_, reason)};
}

}  // namespace kleene::engine::inline storage
