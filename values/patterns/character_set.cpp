#include "values/patterns/character_set.h"

#include <algorithm>
#include <array>
#include <bit>
#include <clocale>
#include <cwctype>

#include "values/running_call.h"

namespace kleene::engine::inline values {
namespace {

// The host's own locale is neither used nor changed. A system without C.UTF-8 knows only ASCII.
locale_t unicode_locale() {
  static const locale_t locale = [] {
    const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return unicode != nullptr ? unicode : newlocale(LC_CTYPE_MASK, "C", nullptr);
  }();
  return locale;
}

std::array<char32_t, 2> both_cases(char32_t character) {
  return {towlower_l(character, unicode_locale()), towupper_l(character, unicode_locale())};
}

}  // namespace

std::optional<CharacterClass> character_class_named(std::string_view name) {
  constexpr auto names = std::to_array<std::string_view>(  // In the order of CharacterClass.
      {"alnum", "alpha", "ascii", "blank", "cntrl", "digit", "graph", "lower", "print", "punct",
       "space", "upper", "word", "xdigit"});
  const auto* found = std::ranges::find(names, name);
  if (found == names.end()) return std::nullopt;
  return static_cast<CharacterClass>(found - names.begin());
}

// PostgreSQL fixes ascii, blank, cntrl and xdigit, whatever the locale says.
bool is_in_class(char32_t character, CharacterClass wanted, Alphabet alphabet) {
  if (character > 0x7F && alphabet == Alphabet::bytes) return false;
  const locale_t locale = unicode_locale();
  switch (wanted) {
    case CharacterClass::alnum:
      return iswalnum_l(character, locale) != 0;
    case CharacterClass::alpha:
      return iswalpha_l(character, locale) != 0;
    case CharacterClass::ascii:
      return character <= 0x7F;
    case CharacterClass::blank:
      return character == ' ' || character == '\t';
    case CharacterClass::cntrl:
      return character < ' ' || (character >= 0x7F && character <= 0x9F);
    case CharacterClass::digit:
      return iswdigit_l(character, locale) != 0;
    case CharacterClass::graph:
      return iswgraph_l(character, locale) != 0;
    case CharacterClass::lower:
      return iswlower_l(character, locale) != 0;
    case CharacterClass::print:
      return iswprint_l(character, locale) != 0;
    case CharacterClass::punct:
      return iswpunct_l(character, locale) != 0;
    case CharacterClass::space:
      return iswspace_l(character, locale) != 0;
    case CharacterClass::upper:
      return iswupper_l(character, locale) != 0;
    case CharacterClass::word:
      return character == '_' || iswalnum_l(character, locale) != 0;
    case CharacterClass::xdigit:
      return character <= 0x7F && iswxdigit_l(character, locale) != 0;
  }
  return false;
}

const ByteSet& ascii_members(CharacterClass wanted) {
  static const auto members = [] {
    std::array<ByteSet, static_cast<std::size_t>(CharacterClass::xdigit) + 1> all;
    for (std::size_t i = 0; i < all.size(); ++i) {
      for (char32_t byte = 0; byte <= 0x7F; ++byte) {
        if (is_in_class(byte, static_cast<CharacterClass>(i), Alphabet::bytes))
          all[i].add_range(byte, byte);
      }
    }
    return all;
  }();
  return members[static_cast<std::size_t>(wanted)];
}

void CharacterSet::add(char32_t character, bool ignores_case) {
  if (!ignores_case) return append(character, character);
  for (const char32_t form : both_cases(character)) append(form, form);
}

void CharacterSet::add_range(char32_t first, char32_t last, bool ignores_case) {
  append(first, last);
  if (!ignores_case) return;
  constexpr char32_t last_with_case = 0x1FFFF;  // The later planes hold no alphabets.
  for (char32_t member = first; member <= std::min(last, last_with_case); ++member) {
    count_work(4);
    for (const char32_t form : both_cases(member)) {
      if (form < first || form > last) append(form, form);
    }
  }
}

void CharacterSet::add_class(CharacterClass added, bool is_complement) {
  (is_complement ? complements_ : classes_) |= 1U << static_cast<unsigned>(added);
}

void CharacterSet::finish(bool is_negated) {
  merge_ranges();
  is_negated_ = is_negated;
}

// Folding the case of many ranges adds the same characters again and again, so a full list is first
// merged, and grows only if that leaves it more than half full.
void CharacterSet::append(char32_t first, char32_t last) {
  if (ranges_.size() >= 64 && ranges_.size() == ranges_.capacity()) {
    merge_ranges();
    ranges_.reserve(2 * ranges_.size());
  }
  ranges_.emplace_back(first, last);
}

void CharacterSet::merge_ranges() {
  std::ranges::sort(ranges_);
  std::size_t kept = 0;
  for (const auto& range : ranges_) {
    if (kept > 0 && range.first <= ranges_[kept - 1].second + 1) {
      ranges_[kept - 1].second = std::max(ranges_[kept - 1].second, range.second);
    } else {
      ranges_[kept++] = range;
    }
  }
  ranges_.resize(kept);
}

bool CharacterSet::contains(char32_t character, Alphabet alphabet) const {
  return lists(character, alphabet) != is_negated_;
}

bool CharacterSet::lists(char32_t character, Alphabet alphabet) const {
  const auto range = std::ranges::partition_point(
      ranges_, [&](const auto& earlier) { return earlier.second < character; });
  if (range != ranges_.end() && range->first <= character) return true;
  for (unsigned left = classes_ | complements_; left != 0; left &= left - 1) {
    const int bit = std::countr_zero(left);
    const bool is_member = is_in_class(character, static_cast<CharacterClass>(bit), alphabet);
    if (((is_member ? classes_ : complements_) >> bit & 1) != 0) return true;
  }
  return false;
}

ByteSet CharacterSet::byte_members() const {
  ByteSet members;
  for (const auto& [first, last] : ranges_) members.add_range(first, last);
  for (unsigned left = classes_ | complements_; left != 0; left &= left - 1) {
    const int bit = std::countr_zero(left);
    const ByteSet& named = ascii_members(static_cast<CharacterClass>(bit));
    if ((classes_ >> bit & 1) != 0) members.add(named);
    if ((complements_ >> bit & 1) != 0) members.add(named.complement());
  }
  return is_negated_ ? members.complement() : members;
}

std::optional<char32_t> CharacterSet::only_member() const {
  const bool is_one_range = !is_negated_ && (classes_ | complements_) == 0 && ranges_.size() == 1;
  if (!is_one_range || ranges_[0].first != ranges_[0].second) return std::nullopt;
  return ranges_[0].first;
}

}  // namespace kleene::engine::inline values
