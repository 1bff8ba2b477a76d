#include "kleene/script.h"

#include "sql/text/quoting.h"
#include "sql/text/splitter.h"
#include "sql/text/tokens.h"

namespace kleene {

Splitter::Splitter() : splitter_(std::make_unique<engine::StatementSplitter>()) {}
Splitter::Splitter(Splitter&&) noexcept = default;
Splitter& Splitter::operator=(Splitter&&) noexcept = default;
Splitter::~Splitter() = default;

std::optional<std::size_t> Splitter::find_end(std::string_view text) {
  return splitter_->find_end(text);
}

std::optional<Splitter::Stop> Splitter::find_stop(std::string_view text) {
  const auto stop = splitter_->find_stop(text);
  if (!stop) return std::nullopt;
  return Stop{stop->offset, stop->is_backslash};
}

bool Splitter::has_begun() const { return splitter_->has_begun(); }
char Splitter::open_delimiter() const { return splitter_->open_delimiter(); }

std::string_view first_token(std::string_view sql) { return engine::next_token(sql, 0).text; }

std::string unquote_name(std::string_view identifier) {
  const engine::SqlToken token = engine::next_token(identifier, 0);
  return token.is_name() && token.text == identifier ? token.name() : std::string(identifier);
}

std::string quote_name(std::string_view name) { return engine::sql_name(name); }
std::string quote_literal(std::string_view text) { return engine::sql_string(text); }
std::vector<std::string> keywords() { return engine::sql_keywords(); }

}  // namespace kleene
