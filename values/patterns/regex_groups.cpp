#include "values/patterns/regex_groups.h"

#include <algorithm>
#include <span>
#include <type_traits>
#include <utility>

#include "values/running_call.h"

namespace kleene::engine::inline values {
namespace {

// Follows paths through the program depth first, noting their marks. Two paths that reach one step
// at one offset have the same future, so the later is dropped.
class PathWalker {
 public:
  PathWalker(const RegexProgram& program, std::string_view text, MatchSpan match)
      : program_(program),
        text_(text),
        match_(match),
        slots_(2 * program.groups, std::string_view::npos) {
    constexpr std::size_t usual_tasks = 40;
    tasks_.reserve(usual_tasks);
  }

  // For a short match: one walk over all of it, with a bit for each step at each offset.
  std::vector<std::size_t> backtrack() {
    const std::size_t offsets = match_.end - match_.begin + 1;
    std::vector<std::uint64_t> visited(program_.steps.size() * offsets / 64 + 1);
    const auto is_new = [&](std::uint32_t step, std::size_t offset) {
      const std::size_t place = step * offsets + offset - match_.begin;
      const std::uint64_t bit = std::uint64_t{1} << place % 64;
      return (std::exchange(visited[place / 64], visited[place / 64] | bit) & bit) == 0;
    };
    walk(0, match_.begin, is_new, nullptr);
    return std::move(slots_);
  }

  // For a long one, Pike's algorithm: all paths advance together, a character at a time and in
  // their order of preference, so that memory does not grow with the text.
  std::vector<std::size_t> run_in_step() {
    std::vector<std::size_t> visited_at(program_.steps.size(), std::string_view::npos);
    const auto is_new = [&](std::uint32_t step, std::size_t offset) {
      return std::exchange(visited_at[step], offset) != offset;
    };
    // Each path is its next step and then its slots.
    const std::size_t width = 1 + slots_.size();
    std::vector<std::size_t> paths;
    std::vector<std::size_t> next_paths;
    const auto set_aside = [&](std::uint32_t step) {
      count_work(width);
      if (next_paths.size() + width > next_paths.capacity()) {
        require_room_if_large(4 * (next_paths.size() + width) * sizeof(std::size_t));
      }
      next_paths.push_back(step);
      next_paths.insert(next_paths.end(), slots_.begin(), slots_.end());
    };
    set_aside(0);
    for (std::size_t offset = match_.begin;; offset = program_.character_at(text_, offset).end) {
      paths.swap(next_paths);
      next_paths.clear();
      for (std::span<const std::size_t> rest = paths; !rest.empty(); rest = rest.subspan(width)) {
        std::ranges::copy(rest.subspan(1, width - 1), slots_.begin());
        if (walk(rest[0], offset, is_new, set_aside)) return std::move(slots_);
      }
      if (offset >= match_.end) return std::move(slots_);
    }
  }

 private:
  // A step to try at an offset, or a slot to put back to one. A step is then tried at each earlier
  // character too, as far back as `least_offset`.
  struct Task {
    bool restores;
    std::uint32_t index;
    std::size_t offset;
    std::size_t least_offset = offset;
  };

  // Returns whether a path was accepted, and leaves its marks in the slots. Unless `set_aside` is
  // null, a path ends once it has read a character, and `set_aside` gets its next step.
  template <typename IsNew, typename SetAside>
  bool walk(std::uint32_t first_step, std::size_t first_offset, IsNew is_new, SetAside set_aside) {
    constexpr bool reads_on = std::is_null_pointer_v<SetAside>;
    tasks_.push_back({false, first_step, first_offset});
    while (!tasks_.empty()) {
      auto [restores, at, offset, least_offset] = tasks_.back();
      if (offset > least_offset) {
        tasks_.back().offset = std::max(least_offset, program_.character_before(text_, offset));
      } else {
        tasks_.pop_back();
      }
      if (restores) slots_[at] = offset;
      std::size_t visits = 0;
      for (bool is_alive = !restores; is_alive; ++visits) {
        const RegexStep& step = program_.steps[at];
        if (step.is_target && !is_new(at, offset)) break;
        ++at;
        switch (step.kind) {
          case RegexStep::Kind::character:
            is_alive = read(step, offset);
            if constexpr (!reads_on) {
              if (std::exchange(is_alive, false)) set_aside(at);
            }
            break;
          case RegexStep::Kind::anchor:
            is_alive = anchor_holds(static_cast<Anchor>(step.operand),
                                    program_.before(text_, offset), program_.after(text_, offset));
            break;
          case RegexStep::Kind::mark:
            tasks_.push_back({true, step.operand, std::exchange(slots_[step.operand], offset)});
            break;
          case RegexStep::Kind::fork:
            if (reads_on && step.operand + 2 == at &&
                program_.steps[step.operand].kind == RegexStep::Kind::character) {
              read_run(step, offset, is_new);
              is_alive = false;
              break;
            }
            tasks_.push_back({false, step.fallback, offset});
            [[fallthrough]];
          case RegexStep::Kind::jump:
            at = step.operand;
            break;
          case RegexStep::Kind::accept:
            if (offset == match_.end) return true;
            is_alive = false;
            break;
        }
      }
      count_work(8 * visits);
    }
    return false;
  }

  // `fork` repeats the one character before it, as in \w+. Reads as many as it can, and leaves one
  // task for all the ways to go on.
  template <typename IsNew>
  void read_run(const RegexStep& fork, std::size_t start, IsNew is_new) {
    const std::uint32_t at = fork.operand;
    const RegexStep repeated = program_.steps[at];
    std::size_t end = start;
    for (std::size_t next = start; is_new(at, end) && read(repeated, next);) end = next;
    count_large_work(end - start);
    tasks_.push_back({false, fork.fallback, end, start});
  }

  bool read(const RegexStep& step, std::size_t& offset) const {
    if (offset == match_.end) return false;
    const RegexProgram::Character character = program_.character_at(text_, offset);
    offset = character.end;
    return program_.reads(step, character.code);
  }

  const RegexProgram& program_;
  std::string_view text_;
  MatchSpan match_;
  std::vector<std::size_t> slots_;
  std::vector<Task> tasks_;
};

}  // namespace

std::vector<std::size_t> mark_groups(const RegexProgram& program, std::string_view text,
                                     MatchSpan match) {
  constexpr std::size_t most_visited_bits = std::size_t{1} << 17;
  const bool is_short = program.steps.size() * (match.end - match.begin + 1) <= most_visited_bits;
  PathWalker walker(program, text, match);
  return is_short ? walker.backtrack() : walker.run_in_step();
}

}  // namespace kleene::engine::inline values
