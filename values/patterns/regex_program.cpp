#include "values/patterns/regex_program.h"

#include <algorithm>
#include <utility>

#include "values/patterns/regex_syntax.h"
#include "values/running_call.h"

namespace kleene::engine::inline values {
namespace {

class StepWriter {
 public:
  explicit StepWriter(bool reverses) : reverses_(reverses) {}

  std::vector<RegexStep> write_all(const RegexNode& root) {
    write(root);
    add(Step::accept);
    for (const RegexStep& step : steps_) {
      if (step.kind == Step::jump || step.kind == Step::fork) steps_[step.operand].is_target = true;
      if (step.kind == Step::fork) steps_[step.fallback].is_target = true;
    }
    return std::move(steps_);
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
        add(Step::anchor, static_cast<std::uint32_t>(node.anchor));
        return;
      case RegexNode::Kind::sequence:
        for (std::size_t i = 0; i < node.parts.size(); ++i) {
          write(node.parts[reverses_ ? node.parts.size() - 1 - i : i]);
        }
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

  bool reverses_;
  std::vector<RegexStep> steps_;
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

std::size_t bytes_below(const RegexNode& node) {
  std::size_t bytes = node.parts.capacity() * sizeof node;
  for (const RegexNode& part : node.parts) bytes += bytes_below(part);
  return bytes;
}

bool is_word_anchor(const RegexStep& step) {
  return step.kind == RegexStep::Kind::anchor &&
         static_cast<Anchor>(step.operand) >= Anchor::word_start;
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
    : root(std::move(tree.root)),
      steps(StepWriter(false).write_all(root)),
      sets(std::move(tree.sets)),
      groups(tree.groups),
      alphabet(tree.alphabet),
      last_whole_byte(alphabet == Alphabet::bytes ? 0xFF : 0x7F),
      prefers_shortest(greed_of(root) == RegexNode::Greed::shortest),
      tests_words(std::ranges::any_of(steps, is_word_anchor)) {
  study_opening(*this);
  bytes = bytes_below(root) + steps.capacity() * sizeof(RegexStep) + prefix.size();
  require_room_if_large(sets.size() * sizeof(ByteSet));
  byte_sets.reserve(sets.size());
  for (const CharacterSet& set : sets) {
    byte_sets.push_back(set.byte_members());
    bytes += set.bytes() + sizeof(ByteSet);
  }
}

std::vector<RegexStep> RegexProgram::reversed_steps() const {
  return StepWriter(true).write_all(root);
}

Neighbour RegexProgram::as_neighbour(char32_t character) const {
  if (character == '\n') return Neighbour::newline;
  const bool is_word = tests_words && is_in_class(character, CharacterClass::word, alphabet);
  return is_word ? Neighbour::word : Neighbour::other;
}

Neighbour RegexProgram::before(std::string_view text, std::size_t offset) const {
  return offset == 0 ? Neighbour::none : after(text, character_before(text, offset));
}

Neighbour RegexProgram::after(std::string_view text, std::size_t offset) const {
  return offset == text.size() ? Neighbour::none : as_neighbour(character_at(text, offset).code);
}

}  // namespace kleene::engine::inline values
