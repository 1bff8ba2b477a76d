#include "values/patterns/regex_program.h"

#include <utility>

#include "values/patterns/regex_syntax.h"
#include "values/running_call.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline values {
namespace {

class StepWriter {
 public:
  explicit StepWriter(RegexProgram& program) : program_(program), steps_(program.steps) {}

  void write_all(const RegexNode& root) {
    write(root);
    add(Step::accept);
  }

 private:
  using Step = RegexStep::Kind;

  std::uint32_t here() const { return static_cast<std::uint32_t>(steps_.size()); }

  std::uint32_t add(Step kind, std::uint32_t operand = 0) {
    constexpr std::size_t most_steps = std::size_t{1} << 20;
    if (steps_.size() == most_steps) throw invalid_regex(regex_too_complex);
    // The matchers need several words for each step too.
    if (steps_.size() == steps_.capacity()) require_room_if_large(steps_.size() * 64);
    steps_.push_back({kind, operand});
    return here() - 1;
  }

  void write(const RegexNode& node) {
    // Repeats of an empty group take time, though they add no step.
    constexpr std::size_t most_visits = std::size_t{1} << 23;
    if (++visits_ > most_visits) throw invalid_regex(regex_too_complex);
    count_work(8);
    switch (node.kind) {
      case RegexNode::Kind::character:
        add(Step::character, node.number);
        return;
      case RegexNode::Kind::anchor:
        program_.tests_words |= node.anchor >= Anchor::word_start;
        add(Step::anchor, static_cast<std::uint32_t>(node.anchor));
        return;
      case RegexNode::Kind::sequence:
        for (const RegexNode& part : node.parts) write(part);
        return;
      case RegexNode::Kind::choice:
        return write_choice(node);
      case RegexNode::Kind::repeat:
        return write_repeat(node);
      case RegexNode::Kind::group:
        add(Step::mark, 2 * node.number - 2);
        write(node.parts[0]);
        add(Step::mark, 2 * node.number - 1);
        return;
    }
  }

  void write_choice(const RegexNode& choice) {
    std::vector<std::uint32_t> exits;
    for (std::size_t i = 0; i + 1 < choice.parts.size(); ++i) {
      const std::uint32_t fork = add(Step::fork, here() + 1);
      write(choice.parts[i]);
      exits.push_back(add(Step::jump));
      steps_[fork].fallback = here();
    }
    write(choice.parts.back());
    for (const std::uint32_t exit : exits) steps_[exit].operand = here();
  }

  // x{2,4} is written as xx(x(x)?)?, x{2,} as xx+, and x* as (x+)?.
  void write_repeat(const RegexNode& repeat) {
    const bool loops = repeat.most == RegexNode::unbounded;
    const int copies = loops ? std::max<int>(repeat.least, 1) : repeat.most;
    std::vector<std::uint32_t> forks;
    std::uint32_t last_copy = 0;
    for (int copy = 0; copy < copies; ++copy) {
      if (copy >= repeat.least) forks.push_back(add(Step::fork, here() + 1));
      last_copy = here();
      write(repeat.parts[0]);
    }
    if (loops) forks.push_back(add(Step::fork, last_copy));
    for (const std::uint32_t fork : forks) {
      RegexStep& step = steps_[fork];
      step.fallback = here();
      if (repeat.greed == RegexNode::Greed::shortest) std::swap(step.operand, step.fallback);
    }
  }

  RegexProgram& program_;
  std::vector<RegexStep>& steps_;
  std::size_t visits_ = 0;
};

// As in PostgreSQL, the first part that wants anything decides, and a choice wants the longest.
RegexNode::Greed greed_of(const RegexNode& node) {
  using enum RegexNode::Greed;
  if (node.kind == RegexNode::Kind::choice) return longest;
  if (node.kind == RegexNode::Kind::repeat && node.most == 0) return none;
  if (node.greed != none) return node.greed;
  for (const RegexNode& part : node.parts) {
    if (const RegexNode::Greed greed = greed_of(part); greed != none) return greed;
  }
  return none;
}

// Every match passes through the steps before the first fork.
void study_opening(RegexProgram& program) {
  for (const RegexStep& step : program.steps) {
    if (step.kind == RegexStep::Kind::anchor) {
      program.needs_text_start |= static_cast<Anchor>(step.operand) == Anchor::text_start;
    } else if (step.kind == RegexStep::Kind::character) {
      const std::optional<char32_t> member = program.sets[step.operand].only_member();
      if (!member || *member > 0x7F) return;
      program.prefix += static_cast<char>(*member);
    } else if (step.kind != RegexStep::Kind::mark) {
      return;
    }
  }
}

}  // namespace

bool anchor_holds(Anchor anchor, Neighbour before, Neighbour after) {
  const bool follows_word = before == Neighbour::word;
  const bool precedes_word = after == Neighbour::word;
  switch (anchor) {
    case Anchor::text_start:
      return before == Neighbour::none;
    case Anchor::text_end:
      return after == Neighbour::none;
    case Anchor::line_start:
      return before == Neighbour::none || before == Neighbour::newline;
    case Anchor::line_end:
      return after == Neighbour::none || after == Neighbour::newline;
    case Anchor::word_start:
      return !follows_word && precedes_word;
    case Anchor::word_end:
      return follows_word && !precedes_word;
    case Anchor::word_edge:
      return follows_word != precedes_word;
    case Anchor::not_word_edge:
      return follows_word == precedes_word;
  }
  return false;
}

RegexProgram::RegexProgram(RegexTree tree)
    : sets(std::move(tree.sets)),
      groups(tree.groups),
      alphabet(tree.alphabet),
      prefers_shortest(greed_of(tree.root) == RegexNode::Greed::shortest) {
  StepWriter(*this).write_all(tree.root);
  study_opening(*this);
  bytes = steps.capacity() * sizeof(RegexStep) + prefix.size();
  for (const CharacterSet& set : sets) bytes += set.bytes();
}

RegexProgram::Character RegexProgram::character_at(std::string_view text,
                                                   std::size_t offset) const {
  const auto byte = static_cast<unsigned char>(text[offset]);
  if (byte <= 0x7F || alphabet == Alphabet::bytes) return {byte, offset + 1};
  const std::int32_t code = first_code_point(text.substr(offset));
  return {code != 0 ? static_cast<char32_t>(code) : U'\uFFFD', utf8_next(text, offset)};
}

Neighbour RegexProgram::as_neighbour(char32_t character) const {
  if (character == '\n') return Neighbour::newline;
  const bool is_word = tests_words && is_in_class(character, CharacterClass::word, alphabet);
  return is_word ? Neighbour::word : Neighbour::other;
}

Neighbour RegexProgram::before(std::string_view text, std::size_t offset) const {
  if (offset == 0) return Neighbour::none;
  --offset;
  while (alphabet == Alphabet::utf8 && offset > 0 && !starts_character(text[offset])) --offset;
  return after(text, offset);
}

Neighbour RegexProgram::after(std::string_view text, std::size_t offset) const {
  return offset == text.size() ? Neighbour::none : as_neighbour(character_at(text, offset).code);
}

}  // namespace kleene::engine::inline values
