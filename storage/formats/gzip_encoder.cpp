#include "storage/formats/gzip_encoder.h"

#include <zlib.h>

#include <memory>
#include <new>
#include <utility>
#include <vector>

namespace kleene::engine::inline storage {
namespace {

using std::string_view_literals::operator""sv;

constexpr std::size_t deflated_block = std::size_t{256} << 10;
// The signature, deflate, no flags, no time, the fastest level, Unix.
constexpr std::string_view gzip_header = "\x1F\x8B\x08\0\0\0\0\0\x04\x03"sv;
constexpr std::string_view last_empty_block = "\x03\0"sv;

struct DeflatedBlock {
  std::string bytes;
  std::uint32_t checksum = 0;
  std::size_t text_size = 0;
};

DeflatedBlock deflate_block(std::string_view text) {
  constexpr std::size_t flush_bytes = 16;
  constexpr int memory_level = 8;
  z_stream stream{};
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, -MAX_WBITS, memory_level,
                   Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> ending(&stream, deflateEnd);
  auto* const input = reinterpret_cast<Bytef*>(const_cast<char*>(text.data()));
  DeflatedBlock block{std::string(deflateBound(&stream, text.size()) + flush_bytes, '\0'),
                      static_cast<std::uint32_t>(crc32_z(0, input, text.size())), text.size()};
  stream.next_in = input;
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(block.bytes.data());
  stream.avail_out = block.bytes.size();
  deflate(&stream, Z_SYNC_FLUSH);
  block.bytes.resize(stream.total_out);
  return block;
}

}  // namespace

void GzipEncoder::add(std::string_view text, Write write) {
  const std::size_t most = deflated_block * (workers_ != nullptr ? 4 * workers_->size() : 1);
  while (!text.empty()) {
    const std::string_view part = text.substr(0, most - pending_.size());
    text.remove_prefix(part.size());
    pending_ += part;
    if (pending_.size() == most) encode_pending(write);
  }
}

void GzipEncoder::encode_pending(Write write) {
  if (!std::exchange(has_header_, true)) write(gzip_header);
  std::vector<DeflatedBlock> blocks((pending_.size() + deflated_block - 1) / deflated_block);
  const auto encode = [&](std::size_t b, std::size_t /*worker*/) {
    blocks[b] =
        deflate_block(std::string_view(pending_).substr(b * deflated_block, deflated_block));
  };
  if (workers_ != nullptr) {
    workers_->for_each(blocks.size(), encode);
  } else if (!blocks.empty()) {
    encode(0, 0);
  }
  for (const DeflatedBlock& block : blocks) {
    checksum_ = crc32_combine(checksum_, block.checksum, static_cast<z_off_t>(block.text_size));
    size_ += block.text_size;
    write(block.bytes);
  }
  pending_.clear();
}

void GzipEncoder::finish(Write write) {
  encode_pending(write);
  pending_.shrink_to_fit();
  std::string trailer(last_empty_block);
  for (const std::uint32_t number : {checksum_, size_}) {
    for (int shift = 0; shift < 32; shift += 8) trailer += static_cast<char>(number >> shift);
  }
  write(trailer);
}

}  // namespace kleene::engine::inline storage
