#include "storage/formats/inference/json_window.h"

#include <fmt/core.h>

#include <algorithm>

#include "storage/formats/chunks.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline storage {
namespace {

// A record of up to this size is always parsed just once.
constexpr std::size_t usual_record_bytes = std::size_t{64} << 10;

}  // namespace

void JsonWindow::take(FunctionRef<void(JsonParser&)> parse) {
  if (!has_file_end_ && text_.size() - taken_ < usual_record_bytes) slide(4 * usual_record_bytes);
  while (true) {
    JsonParser parser(std::string_view(text_).substr(taken_));
    const auto is_settled = [&] { return has_file_end_ || !parser.is_near_end(); };
    try {
      parse(parser);
      if (is_settled()) {
        taken_ = text_.size() - parser.rest().size();
        return;
      }
    } catch (const Error& error) {
      if (error.code != sqlstate::invalid_text_representation) throw;
      if (is_settled()) {
        taken_ = std::min(text_.size(), text_.size() - parser.rest().size() + 1);
        throw;
      }
    }
    const std::size_t tried = text_.size() - taken_;
    if (tried >= most_record_megabytes << 20) {
      throw Error(sqlstate::program_limit_exceeded,
                  fmt::format("a record is longer than {} MB", most_record_megabytes));
    }
    const std::size_t size = std::min(2 * tried, most_record_megabytes << 20);
    // The record's members are copied out of the window.
    if (const Context* context = input_.context()) context->heap.memory().require(2 * size);
    slide(size);
  }
}

// Drops what has been taken, and reads until the window has `size` bytes.
void JsonWindow::slide(std::size_t size) {
  const std::string_view dropped(text_.data(), taken_);
  const std::size_t line_start = dropped.rfind('\n') + 1;
  first_column_ = (line_start == 0 ? first_column_ : 0) + utf8_length(dropped.substr(line_start));
  first_line_ += std::ranges::count(dropped.substr(0, line_start), '\n');
  text_.erase(0, taken_);
  taken_ = 0;
  std::size_t filled = text_.size();
  text_.resize(size);
  while (filled < size && !has_file_end_) {
    const std::size_t count = input_.read(&text_[filled], size - filled);
    has_file_end_ = count == 0;
    filled += count;
  }
  text_.resize(filled);
}

FilePosition JsonWindow::position() const {
  const std::string_view text = text_;
  const std::string_view before = text.substr(0, std::max<std::size_t>(taken_, 1) - 1);
  const std::size_t start = before.rfind('\n') + 1;
  const std::string_view line = text.substr(start, text.find('\n', start) - start);
  const std::size_t lead = start == 0 ? first_column_ : 0;
  const bool shows_line = lead == 0 && line.size() < usual_record_bytes;
  return {input_.name(), first_line_ + std::ranges::count(before, '\n'),
          lead + utf8_length(before.substr(start)) + 1, std::string(shows_line ? line : "")};
}

}  // namespace kleene::engine::inline storage
