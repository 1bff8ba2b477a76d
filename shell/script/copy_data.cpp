#include "shell/script/copy_data.h"

#include <array>

#include "shell/script/tokens.h"

namespace kleene::shell {

std::size_t CopyData::read(std::span<char> buffer) {
  std::size_t filled = 0;
  while (filled < buffer.size() && !ended_) {
    if (line_.empty()) {
      line_ = source_.next_line({Expectation::Kind::data});
      ended_ = line_.empty() || line_ == "\\.\n";
      continue;
    }
    const std::size_t count = line_.copy(&buffer[filled], buffer.size() - filled);
    line_.remove_prefix(count);
    filled += count;
  }
  return filled;
}

void CopyData::skip_rest() {
  std::array<char, 4096> unread;
  while (read(unread) > 0) {
  }
}

void CopyData::locate(FilePosition& position) const {
  if (position.file != "<stdin>") return;
  position.file = source_.name();
  position.line += lines_before_;
}

bool is_copy_from_stdin(std::string_view sql) {
  if (take_keyword(sql) != "copy" || take_keyword(sql) == "(") return false;
  while (!sql.empty()) {
    if (take_keyword(sql) == "from") return take_keyword(sql) == "stdin";
  }
  return false;
}

}  // namespace kleene::shell
