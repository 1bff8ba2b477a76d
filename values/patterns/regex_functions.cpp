// The functions on regular expressions: regexp_match and its kin, substring and SIMILAR TO.
#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <optional>
#include <vector>

#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/kernel.h"
#include "values/patterns/regex.h"
#include "values/patterns/regex_syntax.h"
#include "values/running_call.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline values {
namespace {

// The matches of a pattern in a text, one after another. A generator hands rows on between them,
// and so is no running call as a whole. Each piece of work here is one instead.
class Matches {
 public:
  Matches(Context& context, std::string_view text, std::string_view pattern, std::string_view flags,
          Word start)
      : context_(context),
        regex_(compile(context, pattern, flags)),
        text_(text),
        from_(start > 1 && start - 1 > utf8_length(text) ? text.size() + 1
                                                         : utf8_offset(text, start - 1)) {}

  bool next() {
    if (from_ > text_.size()) return false;
    const RunningCall running(context_);
    const std::optional<MatchSpan> found = regex_->find(text_, from_);
    if (!found) return false;
    match_ = *found;
    groups_.clear();
    from_ = begin() == end() ? utf8_next(text_, end()) : end();
    return true;
  }

  bool skip_to(Word number) {
    while (number > 0 && next()) --number;
    return number == 0;
  }

  std::string_view text() const { return text_; }
  std::size_t begin() const { return match_.begin; }
  std::size_t end() const { return match_.end; }
  std::size_t group_count() const { return regex_->group_count(); }

  // Group 0 is the whole match. A group that took no part in it has no text.
  std::optional<std::string_view> group(std::size_t number) const {
    if (number == 0) return text_.substr(begin(), end() - begin());
    if (number > group_count()) return std::nullopt;
    if (groups_.empty()) {
      const RunningCall running(context_);
      groups_ = regex_->groups(text_, match_);
    }
    const std::size_t first = groups_[2 * number - 2];
    if (first == std::string_view::npos) return std::nullopt;
    return text_.substr(first, groups_[2 * number - 1] - first);
  }

  // Where the pattern has no groups, the whole match stands for the first.
  std::optional<std::string_view> subexpression(std::size_t number) const {
    return group(number == 1 && group_count() == 0 ? 0 : number);
  }

 private:
  static RegexCache::Loan compile(Context& context, std::string_view pattern,
                                  std::string_view flags) {
    const RunningCall running(context);
    return context.regexes.compile(pattern, flags);
  }

  const Context& context_;
  RegexCache::Loan regex_;
  std::string_view text_;
  std::size_t from_;
  MatchSpan match_;
  mutable std::vector<std::size_t> groups_;  // Empty until a group is asked for.
};

// One row of a call on a text and a pattern. From `first_option` on, a text argument is the flags,
// and integers are options.
class RegexCall {
 public:
  RegexCall(const Call& call, std::size_t row, std::size_t first_option = 2)
      : call_(call), row_(row) {
    for (std::size_t argument = first_option; argument < call.types.size(); ++argument) {
      if (call.function.parameters[argument].id == TypeId::text) {
        flags_ = text(argument);
      } else {
        options_.push_back(call.arguments[argument][row]);
      }
    }
  }

  std::string_view text(std::size_t argument) const {
    return call_.context.heap.bytes(call_.arguments[argument][row_]);
  }

  bool is_global() const { return flags_.find('g') != std::string_view::npos; }

  Word option(std::size_t index, std::string_view name, Word fallback, Word least,
              Word most = std::numeric_limits<Word>::max()) const {
    if (index >= options_.size()) return fallback;
    if (options_[index] >= least && options_[index] <= most) return options_[index];
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("invalid value for parameter \"{}\": {}", name, options_[index]));
  }

  Matches matches_allowing_global() const {
    call_.context.check_interrupt();
    return {call_.context, text(0), text(1), flags_, option(0, "start", 1, 1)};
  }

  Matches matches() const {
    if (!is_global()) return matches_allowing_global();
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("{}() does not support the \"global\" option", call_.function.name));
  }

 private:
  const Call& call_;
  std::size_t row_;
  std::string_view flags_;
  std::vector<Word> options_;
};

Word text_or_null(const Call& call, std::optional<std::string_view> text) {
  return text ? call.context.heap.intern(*text) : null_word;
}

Word regexp_like(const Call& call, std::size_t row) {
  return Word{RegexCall(call, row).matches().next()};
}

Word regexp_count(const Call& call, std::size_t row) {
  Word count = 0;
  for (Matches matches = RegexCall(call, row).matches(); matches.next();) ++count;
  return count;
}

Word regexp_instr(const Call& call, std::size_t row) {
  const RegexCall arguments(call, row);
  const bool wants_end = arguments.option(2, "endoption", 0, 0, 1) == 1;
  const Word number = arguments.option(3, "subexpr", 0, 0);
  Matches matches = arguments.matches();
  if (!matches.skip_to(arguments.option(1, "n", 1, 1))) return 0;
  const std::optional<std::string_view> found = matches.subexpression(number);
  if (!found) return 0;
  return 1 + utf8_length({matches.text().begin(), wants_end ? found->end() : found->begin()});
}

Word regexp_substr(const Call& call, std::size_t row) {
  const RegexCall arguments(call, row);
  const Word number = arguments.option(2, "subexpr", 0, 0);
  Matches matches = arguments.matches();
  if (!matches.skip_to(arguments.option(1, "n", 1, 1))) return null_word;
  return text_or_null(call, matches.subexpression(number));
}

std::optional<std::string_view> matched_substring(Context& context, std::string_view text,
                                                  std::string_view pattern) {
  Matches matches(context, text, pattern, "", 1);
  return matches.next() ? matches.subexpression(1) : std::nullopt;
}

std::optional<std::string_view> similar_substring(Context& context, std::string_view text,
                                                  std::string_view pattern,
                                                  std::string_view escape) {
  return matched_substring(context, text, similar_to_regex(pattern, escape));
}

std::string similar_with_backslash(std::string_view pattern) {
  return similar_to_regex(pattern, "\\");
}

Word captured_array(const Call& call, const Matches& matches) {
  std::vector<Word> texts(std::max<std::size_t>(matches.group_count(), 1));
  for (std::size_t i = 0; i < texts.size(); ++i) {
    texts[i] = text_or_null(call, matches.subexpression(i + 1));
  }
  return make_array(call.context.heap, TypeId::text, texts);
}

Word regexp_match(const Call& call, std::size_t row) {
  Matches matches = RegexCall(call, row).matches();
  return matches.next() ? captured_array(call, matches) : null_word;
}

void regexp_matches(const Call& call, std::size_t row, Emit emit) {
  if (has_null_argument(call, row)) return;
  const RegexCall arguments(call, row);
  for (Matches matches = arguments.matches_allowing_global(); matches.next();) {
    const Word array = captured_array(call, matches);
    if (!emit(&array) || !arguments.is_global()) return;
  }
}

// In `replacement`, \1 to \9 are groups, \& is the match and \\ is a backslash.
void append_replacement(const Matches& matches, std::string_view replacement, std::string& out) {
  count_large_work(replacement.size());
  for (std::size_t i = 0; i < replacement.size(); ++i) {
    const char escaped =
        replacement[i] == '\\' && i + 1 < replacement.size() ? replacement[i + 1] : ' ';
    if (escaped == '&' || (escaped >= '1' && escaped <= '9')) {
      const std::string_view part = matches.group(escaped == '&' ? 0 : escaped - '0').value_or("");
      require_room_to_grow(out, part.size());
      count_large_work(part.size());
      out += part;
      ++i;
    } else {
      out += replacement[escaped == '\\' ? ++i : i];
    }
  }
}

Word regexp_replace(const Call& call, std::size_t row) {
  const RegexCall arguments(call, row, 3);
  const Word chosen = arguments.option(1, "n", arguments.is_global() ? 0 : 1, 0);  // 0 is all.
  Matches matches = arguments.matches_allowing_global();
  std::string result;
  std::size_t copied = 0;
  while (matches.skip_to(std::max<Word>(chosen, 1))) {
    result += matches.text().substr(copied, matches.begin() - copied);
    append_replacement(matches, arguments.text(2), result);
    check_value_size(call.context.heap.memory(), result.size());
    copied = matches.end();
    if (chosen != 0) break;
  }
  return call.context.heap.intern(result.append(matches.text().substr(copied)));
}

// An empty match splits only between two characters, and not right after another match.
void regexp_split_to_table(const Call& call, std::size_t row, Emit emit) {
  if (has_null_argument(call, row)) return;
  Matches matches = RegexCall(call, row).matches();
  const auto emit_piece = [&](std::size_t begin, std::size_t end) {
    const Word piece = call.context.heap.intern(matches.text().substr(begin, end - begin));
    return emit(&piece);
  };
  std::size_t start = 0;
  while (matches.next()) {
    if (matches.begin() == matches.text().size() || matches.end() == start) continue;
    if (!emit_piece(start, matches.begin())) return;
    start = matches.end();
  }
  emit_piece(start, matches.text().size());
}

Word regexp_split_to_array(const Call& call, std::size_t row) {
  return generated_array(regexp_split_to_table, call, row);
}

}  // namespace

void add_regex_functions(Registry& registry) {
  using enum TypeId;
  // Adds an overload for each prefix of `all` that has the required parameters.
  const auto add = [&](std::string_view name, std::size_t required, std::vector<Type> all,
                       SignatureType result, ScalarKernel function) {
    for (; all.size() >= required; all.pop_back()) {
      registry.scalar(name, {}, result, function).parameters = all;
    }
  };
  add("regexp_like", 2, {text, text, text}, boolean, row_kernel<regexp_like>);
  add("regexp_count", 2, {text, text, int4, text}, int4, row_kernel<regexp_count>);
  add("regexp_instr", 2, {text, text, int4, int4, int4, text, int4}, int4,
      row_kernel<regexp_instr>);
  add("regexp_substr", 2, {text, text, int4, int4, text, int4}, text, row_kernel<regexp_substr>);
  add("regexp_match", 2, {text, text, text}, {array, text}, row_kernel<regexp_match>);
  add("regexp_split_to_array", 2, {text, text, text}, {array, text},
      row_kernel<regexp_split_to_array>);
  add("regexp_replace", 3, {text, text, text, int4, int4, text}, text, row_kernel<regexp_replace>);
  registry.scalar("regexp_replace", {text, text, text, text}, text, row_kernel<regexp_replace>);
  registry.generator("regexp_matches", {text, text}, {array, text}, regexp_matches);
  registry.generator("regexp_matches", {text, text, text}, {array, text}, regexp_matches);
  registry.generator("regexp_split_to_table", {text, text}, text, regexp_split_to_table);
  registry.generator("regexp_split_to_table", {text, text, text}, text, regexp_split_to_table);

  registry.scalar("substring", {text, text}, text, kernel<matched_substring>);
  registry.scalar("substring", {text, text, text}, text, kernel<similar_substring>);
  registry.scalar("similar_to_escape", {text}, text, kernel<similar_with_backslash>);
  registry.scalar("similar_to_escape", {text, text}, text, kernel<similar_to_regex>);
}

}  // namespace kleene::engine::inline values
