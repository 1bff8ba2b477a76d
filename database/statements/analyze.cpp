#include "database/statements/analyze.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

#include "datalog/ir/printer.h"
#include "values/text/plural.h"

namespace kleene::engine::inline database {
namespace {

constexpr std::size_t chart_width = 48;
constexpr std::array<std::string_view, 8> chart_bars = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};

std::string rows_and_time(std::size_t rows, double seconds) {
  return fmt::format("{} in {:.3f} ms", counted(rows, "row"), seconds * 1000);
}

// A bar per round. When rounds are too many, each bar shows the largest of several.
std::string round_chart(std::span<const std::size_t> rounds) {
  const std::size_t peak = std::max<std::size_t>(std::ranges::max(rounds), 1);
  const std::size_t bars = std::min(rounds.size(), chart_width);
  std::string chart;
  for (std::size_t bar = 0; bar < bars; ++bar) {
    const std::size_t first = bar * rounds.size() / bars;
    const std::size_t end = (bar + 1) * rounds.size() / bars;
    const std::size_t rows = std::ranges::max(rounds.subspan(first, end - first));
    chart += chart_bars[rows * (chart_bars.size() - 1) / peak];
  }
  return fmt::format("{} {}, at most {}", counted(rounds.size(), "round"), chart,
                     counted(peak, "new row"));
}

void describe_relation(const RelationProfile& measured, std::vector<std::string>& lines) {
  std::string line = "  // " + rows_and_time(measured.rows, measured.seconds);
  if (!measured.method.empty()) line += ", " + measured.method;
  if (measured.renumbered) line += ", on renumbered keys";
  lines.push_back(std::move(line));
  if (!measured.strategy.empty()) lines.push_back("  // " + measured.strategy);
  if (!measured.round_rows.empty()) lines.push_back("  // " + round_chart(measured.round_rows));
}

void describe_rule(const RuleProfile& measured, std::vector<std::string>& lines) {
  lines.push_back("  // derived " + rows_and_time(measured.rows, measured.seconds));
  for (const std::string& order : measured.join_orders) {
    if (!order.empty()) lines.push_back("  // join order: " + order);
  }
}

}  // namespace

std::vector<std::string> analyzed_lines(const Program& program, const Heap& heap,
                                        const Profile& profile) {
  const auto annotate = [&](RelationId id, std::optional<std::size_t> rule,
                            std::vector<std::string>& lines) {
    const RelationProfile& measured = profile[id];
    if (rule) {
      if (measured.computed && *rule < measured.rules.size()) {
        describe_rule(measured.rules[*rule], lines);
      }
    } else if (measured.computed) {
      describe_relation(measured, lines);
    } else if (program[id].as<Derived>() != nullptr || operator_input(program[id])) {
      lines.emplace_back("  // never needed");
    }
  };
  return Printer(program, heap).lines(annotate);
}

}  // namespace kleene::engine::inline database
