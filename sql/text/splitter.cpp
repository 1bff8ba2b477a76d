#include "sql/text/splitter.h"

#include "sql/text/tokens.h"

namespace kleene::engine::inline sql {

std::optional<std::size_t> StatementSplitter::find_end(std::string_view text) {
  while (next_ < text.size()) {
    if (open_comments_ > 0) {
      pass_comment(text);
    } else if (!open_quote_.empty()) {
      pass_quoted(text);
    } else if (const SqlToken token = next_token(text, next_);
               token.kind == SqlToken::Kind::unterminated) {
      next_ = token.offset;
      enter(token.text);
    } else if (token.is(";") && open_parentheses_ == 0) {
      *this = {};
      return token.end();
    } else {
      if (token.is("(")) ++open_parentheses_;
      if (token.is(")") && open_parentheses_ > 0) --open_parentheses_;
      has_begun_ |= token.kind != SqlToken::Kind::end;
      next_ = token.end();
    }
  }
  return std::nullopt;
}

char StatementSplitter::open_delimiter() const {
  if (open_comments_ > 0) return '*';
  if (!open_quote_.empty()) return open_quote_.front();
  return open_parentheses_ > 0 ? '(' : '\0';
}

void StatementSplitter::enter(std::string_view unterminated) {
  if (unterminated.starts_with("/*")) {
    open_comments_ = 1;
    next_ += 2;
    return;
  }
  const bool is_tag = unterminated.starts_with('$');
  const std::size_t first = is_tag ? 0 : unterminated.find_first_of("'\"");
  const std::size_t last = is_tag ? unterminated.find('$', 1) : first;
  open_quote_ = unterminated.substr(first, last + 1 - first);
  has_escapes_ = unterminated.starts_with('e') || unterminated.starts_with('E');
  has_begun_ = true;
  next_ += last + 1;
}

void StatementSplitter::pass_comment(std::string_view text) {
  while (next_ < text.size() && open_comments_ > 0) {
    const std::string_view pair = text.substr(next_, 2);
    if (pair == "/*") ++open_comments_;
    if (pair == "*/") --open_comments_;
    next_ += pair == "/*" || pair == "*/" ? 2 : 1;
  }
}

void StatementSplitter::pass_quoted(std::string_view text) {
  while (next_ < text.size()) {
    const std::string_view rest = text.substr(next_);
    const bool is_doubled = open_quote_.size() == 1 && rest.starts_with(open_quote_ + open_quote_);
    if (is_doubled || (has_escapes_ && rest.starts_with('\\'))) {
      next_ += 2;
    } else if (rest.starts_with(open_quote_)) {
      next_ += open_quote_.size();
      open_quote_.clear();
      return;
    } else {
      ++next_;
    }
  }
}

}  // namespace kleene::engine::inline sql
