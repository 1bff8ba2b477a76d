#include "storage/formats/input.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <memory>

namespace kleene::engine::inline storage {
namespace {

// The bytes that a pipe has given so far.
struct Recording {
  ReadBytes source;
  Buffer<char> bytes;
};

ReadBytes replay(std::shared_ptr<Recording> recording) {
  return [recording = std::move(recording), position = std::size_t{0}](char* out,
                                                                       std::size_t size) mutable {
    Buffer<char>& bytes = recording->bytes;
    std::size_t count = std::string_view(bytes.data(), bytes.size()).copy(out, size, position);
    if (count == 0) {
      count = recording->source(out, size);
      bytes.append({out, count});
    }
    position += count;
    return count;
  };
}

bool is_regular_file(const std::string& path) {
  struct stat status{};
  return path != standard_input && stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode);
}

}  // namespace

Input::Input(const std::string& path, const InputOptions& options)
    : name_(path), options_(options) {
  if (is_regular_file(path)) {
    reopen_ = [this] { return read_file(name_, options_.context); };
    rewind();
  } else {
    open_stream(read_file(path, options.context));
  }
}

Input::Input(std::string name, ReadBytes source, const InputOptions& options)
    : name_(std::move(name)), options_(options) {
  open_stream(std::move(source));
}

void Input::open_stream(ReadBytes source) {
  if (!options_.rewindable) return start(std::move(source));
  reopen_ = std::bind_front(
      replay, std::make_shared<Recording>(
                  Recording{std::move(source), Buffer<char>(options_.context->heap.memory())}));
  rewind();
}

void Input::start(ReadBytes source) {
  const auto warn_once = [this](std::string message) {
    const Context* context = options_.context;
    if (!std::exchange(warned_, true) && context != nullptr && context->warn) {
      context->warn(std::move(message));
    }
  };
  decoder_.emplace(name_, inflate_if_gzipped(std::move(source), name_),
                   options_.encoding.empty() ? "" : encoding_named(options_.encoding), warn_once);
  buffer_.clear();
  consumed_ = 0;
}

void Input::rewind() { start(reopen_()); }

ReadBytes Input::raw_bytes() const { return inflate_if_gzipped(reopen_(), name_); }

std::size_t Input::line() const {
  return decoder_->line_feeds() - std::ranges::count(buffered(), '\n') + 1;
}

bool Input::buffer_more() {
  buffer_.erase(0, std::exchange(consumed_, 0));
  return decoder_->decode(buffer_);
}

std::size_t Input::read(char* out, std::size_t size) {
  if (buffered().empty()) {
    if (const std::size_t count = decoder_->pass_through(out, size); count > 0) return count;
    buffer_more();
  }
  const std::size_t count = buffered().copy(out, size);
  consumed_ += count;
  return count;
}

std::string_view Input::peek(std::size_t size) {
  while (buffered().size() < size && buffer_more()) {
  }
  return buffered().substr(0, size);
}

bool Input::read_line(std::string& line) {
  std::size_t searched = 0;
  std::size_t end = 0;
  while ((end = buffered().find('\n', searched)) == std::string_view::npos) {
    searched = buffered().size();
    if (searched >= most_record_megabytes << 20) {
      throw Error(sqlstate::program_limit_exceeded,
                  fmt::format("a line is longer than {} MB", most_record_megabytes))
          .at({name_, this->line(), 1});
    }
    if (options_.context != nullptr) options_.context->heap.memory().require(2 * searched);
    if (buffer_more()) continue;
    if (searched == 0) return false;
    break;
  }
  line = buffered().substr(0, end);
  consumed_ = std::min(consumed_ + line.size() + 1, buffer_.size());
  if (line.ends_with('\r')) line.pop_back();
  return true;
}

void Input::skip_lines(std::size_t count) {
  while (count > 0 && (!buffered().empty() || buffer_more())) {
    const std::size_t line_feed = buffer_.find('\n', consumed_);
    consumed_ = line_feed == std::string::npos ? buffer_.size() : line_feed + 1;
    if (line_feed != std::string::npos) --count;
  }
}

std::string read_text_file(const std::string& path) {
  constexpr std::size_t most_megabytes = 256;
  constexpr std::size_t most_bytes = most_megabytes << 20;
  Input input(path);
  const std::string_view whole = input.peek(most_bytes + 1);
  if (whole.size() > most_bytes) {
    throw Error(sqlstate::program_limit_exceeded,
                fmt::format("file \"{}\" is larger than {} MB", path, most_megabytes));
  }
  std::string text;
  text.reserve(whole.size());
  for (std::size_t i = 0; i < whole.size(); ++i) {
    if (!whole.substr(i).starts_with("\r\n")) text += whole[i];
  }
  return text;
}

}  // namespace kleene::engine::inline storage
