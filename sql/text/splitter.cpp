#include "sql/text/splitter.h"

namespace kleene::engine::inline sql {

void RoutineBody::read(const SqlToken& token) {
  switch (stage_) {
    case Stage::start:
      stage_ = token.is("create") ? Stage::create : Stage::elsewhere;
      break;
    case Stage::create:
      if (token.is_any({"or", "replace"})) break;
      stage_ = token.is_any({"function", "procedure"}) ? Stage::heading : Stage::elsewhere;
      break;
    case Stage::heading:
    case Stage::begin:
      if (stage_ == Stage::begin && token.is("atomic")) {
        stage_ = Stage::body;
      } else {
        stage_ = token.is("begin") ? Stage::begin : Stage::heading;
      }
      break;
    case Stage::body:
      read_in_body(token);
      break;
    case Stage::elsewhere:
      break;
  }
}

void RoutineBody::read_in_body(const SqlToken& token) {
  if (token.is(";")) {
    open_cases_ = 0;
  } else if (token.is("case") && !expects_name_) {
    ++open_cases_;
  } else if (token.is("end") && !expects_name_) {
    if (open_cases_ == 0) stage_ = Stage::elsewhere;
    if (open_cases_ > 0) --open_cases_;
  }
  expects_name_ = token.is_any({"as", "."});
}

std::optional<std::size_t> StatementSplitter::find_end(std::string_view text) {
  while (const std::optional<Stop> stop = find_stop(text)) {
    if (!stop->is_backslash) return stop->offset;
    pass(next_token(text, next_));
  }
  return std::nullopt;
}

std::optional<StatementSplitter::Stop> StatementSplitter::find_stop(std::string_view text) {
  while (next_ < text.size()) {
    if (open_comments_ > 0) {
      pass_comment(text);
    } else if (!open_quote_.empty()) {
      pass_quoted(text);
    } else if (const SqlToken token = next_token(text, next_); token.is("\\")) {
      next_ = token.offset;
      return Stop{token.offset, true};
    } else if (token.is(";") && open_parentheses_ == 0 && !body_.is_open()) {
      *this = {};
      return Stop{token.end()};
    } else {
      pass(token);
    }
  }
  return std::nullopt;
}

void StatementSplitter::pass(const SqlToken& token) {
  next_ = token.offset;
  if (token.kind == SqlToken::Kind::end) return;
  // An E'...' string that goes on in a later line keeps its escapes there.
  const bool continues_escapes = has_escapes_ && token.text.starts_with('\'');
  has_escapes_ = continues_escapes || token.text.starts_with("E'") || token.text.starts_with("e'");
  if (!token.text.starts_with("/*")) {
    has_begun_ = true;
    if (open_parentheses_ == 0) body_.read(token);
  }
  if (continues_escapes || token.kind == SqlToken::Kind::unterminated) return enter(token.text);
  if (token.is("(")) ++open_parentheses_;
  if (token.is(")") && open_parentheses_ > 0) --open_parentheses_;
  next_ = token.end();
}

char StatementSplitter::open_delimiter() const {
  if (open_comments_ > 0) return '*';
  if (!open_quote_.empty()) return open_quote_.front();
  return open_parentheses_ > 0 ? '(' : '\0';
}

void StatementSplitter::enter(std::string_view opening) {
  if (opening.starts_with("/*")) {
    open_comments_ = 1;
    next_ += 2;
    return;
  }
  const bool is_tag = opening.starts_with('$');
  const std::size_t first = is_tag ? 0 : opening.find_first_of("'\"");
  const std::size_t last = is_tag ? opening.find('$', 1) : first;
  open_quote_ = opening.substr(first, last + 1 - first);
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
