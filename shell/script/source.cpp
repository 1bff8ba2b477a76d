#include "shell/script/source.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "kleene/error.h"
#include "shell/script/paths.h"

namespace kleene::shell {

std::string_view Source::next_line(Expectation expected) {
  constexpr std::size_t most_megabytes = 256;
  std::size_t end = text_.find('\n', next_);
  while (end == std::string::npos) {
    text_.erase(0, std::exchange(next_, 0));
    const std::size_t searched = text_.size();
    if (searched > most_megabytes << 20) {
      throw Error("54000", fmt::format("line {} of {} is longer than {} MB", line_ + 1, name_,
                                       most_megabytes));
    }
    ended_ = ended_ || !read_more(expected, text_);
    if (ended_ && text_.empty()) return {};
    if (ended_) text_ += '\n';
    end = text_.find('\n', searched);
  }
  inserted_lines_ > 0 ? --inserted_lines_ : ++line_;
  const std::size_t start = std::exchange(next_, end + 1);
  if (end > start && text_[end - 1] == '\r') text_[--end] = '\n';
  return std::string_view(text_).substr(start, end + 1 - start);
}

void Source::insert(std::string_view lines) {
  if (lines.empty()) return;
  const std::string whole = fmt::format("{}{}", lines, lines.ends_with('\n') ? "" : "\n");
  inserted_lines_ += std::ranges::count(whole, '\n');
  text_.insert(next_, whole);
}

bool TextSource::read_more(Expectation, std::string& out) {
  if (unread_.empty()) return false;
  out += std::exchange(unread_, {});
  return true;
}

FileSource::FileSource(const std::string& path, std::function<void()> before_waiting)
    : Source(path == "-" ? "<stdin>" : path),
      file_(input_path(path)),
      before_waiting_(std::move(before_waiting)) {}

bool FileSource::read_more(Expectation, std::string& out) {
  before_waiting_();
  std::array<char, 32 << 10> block;
  const std::size_t count = file_.read(block);
  out.append(block.data(), count);
  return count > 0;
}

std::string read_text_file(const std::string& path) {
  FileSource file(path, [] {});
  std::string text;
  for (std::string_view line; !(line = file.next_line({})).empty();) text += line;
  return text;
}

}  // namespace kleene::shell
