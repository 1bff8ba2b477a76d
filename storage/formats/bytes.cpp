#include "storage/formats/bytes.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <memory>
#include <system_error>
#include <vector>

#include "storage/os/descriptor.h"

namespace kleene::engine::inline storage {
namespace {

// Real data shrinks by far less, so a file past both of these is taken for a decompression bomb.
constexpr std::size_t most_expansion = 500;
constexpr std::size_t unchecked_bytes = std::size_t{256} << 20;

Descriptor open_for_reading(const std::string& path) {
  // Opening it again would fail on a socket, and start a file over.
  if (path == standard_input) return Descriptor::duplicate(STDIN_FILENO);
  // Not blocking here keeps the wait for a named pipe's writer interruptible.
  return Descriptor::open(path, O_RDONLY | O_NONBLOCK);
}

class DescriptorReader {
 public:
  DescriptorReader(std::string path, const Context* context)
      : path_(std::move(path)), context_(context), descriptor_(open_for_reading(path_)) {
    if (!descriptor_) throw file_error("open", path_);
  }

  std::size_t read(char* out, std::size_t size) const {
    constexpr int wait_milliseconds = 20;
    while (true) {
      if (context_ != nullptr) context_->check_interrupt();
      pollfd wanted{.fd = descriptor_.number(), .events = POLLIN};
      if (poll(&wanted, 1, wait_milliseconds) <= 0) continue;
      const ssize_t count = ::read(descriptor_.number(), out, size);
      if (count >= 0) return count;
      if (errno != EINTR && errno != EAGAIN) throw file_error("read", path_);
    }
  }

 private:
  std::string path_;
  const Context* context_;
  Descriptor descriptor_;
};

class Inflater {
 public:
  Inflater(ReadBytes source, std::string name)
      : source_(std::move(source)), name_(std::move(name)) {}
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() {
    if (gzipped_) inflateEnd(&stream_);
  }

  std::size_t read(char* out, std::size_t size) {
    if (!started_) start();
    if (gzipped_) return inflate_into(out, size);
    if (first_bytes_.empty()) return source_(out, size);
    const std::size_t count = first_bytes_.copy(out, size);
    first_bytes_.erase(0, count);
    return count;
  }

 private:
  void start() {
    constexpr std::string_view magic = "\x1F\x8B";
    constexpr int gzip_window = MAX_WBITS + 16;
    started_ = true;
    for (char byte = 0; magic != first_bytes_ && magic.starts_with(first_bytes_);) {
      if (source_(&byte, 1) == 0) return;
      first_bytes_ += byte;
    }
    if (first_bytes_ != magic) return;
    if (inflateInit2(&stream_, gzip_window) != Z_OK) throw std::bad_alloc();
    gzipped_ = true;
    compressed_.resize(std::size_t{64} << 10);
    stream_.next_in = reinterpret_cast<Bytef*>(first_bytes_.data());
    stream_.avail_in = first_bytes_.size();
  }

  std::size_t inflate_into(char* out, std::size_t size) {
    size = std::min(size, unchecked_bytes);
    stream_.next_out = reinterpret_cast<Bytef*>(out);
    stream_.avail_out = size;
    while (stream_.avail_out == size) {
      if (stream_.avail_in == 0 && !refill()) {
        if (between_members_) return 0;
        throw damaged("it ends early");
      }
      if (between_members_) inflateReset(&stream_);
      const int status = inflate(&stream_, Z_NO_FLUSH);
      between_members_ = status == Z_STREAM_END;
      if (status != Z_OK && !between_members_) {
        throw damaged(stream_.msg != nullptr ? stream_.msg : zError(status));
      }
    }
    const std::size_t count = size - stream_.avail_out;
    bytes_out_ += count;
    check_expansion(name_, bytes_in_, bytes_out_,
                    "If that is as it should be, decompress it first.");
    return count;
  }

  bool refill() {
    stream_.next_in = reinterpret_cast<Bytef*>(compressed_.data());
    stream_.avail_in = source_(compressed_.data(), compressed_.size());
    bytes_in_ += stream_.avail_in;
    return stream_.avail_in > 0;
  }

  Error damaged(std::string_view reason) const {
    return {sqlstate::bad_copy_file_format,
            fmt::format("gzip file \"{}\" is damaged: {}", name_, reason)};
  }

  ReadBytes source_;
  std::string name_;
  std::string first_bytes_;
  std::vector<char> compressed_;
  z_stream stream_{};
  std::size_t bytes_in_ = 0;
  std::size_t bytes_out_ = 0;
  bool started_ = false;
  bool gzipped_ = false;
  bool between_members_ = false;
};

}  // namespace

ReadBytes read_from(std::string_view bytes) {
  return [bytes](char* out, std::size_t size) mutable {
    const std::size_t count = bytes.copy(out, size);
    bytes.remove_prefix(count);
    return count;
  };
}

ReadBytes read_file(const std::string& path, const Context* context) {
  return std::bind_front(&DescriptorReader::read,
                         std::make_shared<DescriptorReader>(path, context));
}

void check_expansion(std::string_view file, std::size_t packed, std::size_t unpacked,
                     std::string_view hint) {
  if (unpacked <= unchecked_bytes || unpacked / most_expansion <= packed) return;
  throw Error(sqlstate::program_limit_exceeded,
              fmt::format("file \"{}\" expands to over {} times its size", file, most_expansion))
      .with_hint(std::string(hint));
}

ReadBytes inflate_if_gzipped(ReadBytes source, std::string name) {
  return std::bind_front(&Inflater::read,
                         std::make_shared<Inflater>(std::move(source), std::move(name)));
}

}  // namespace kleene::engine::inline storage
