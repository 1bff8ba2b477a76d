#include "storage/formats/inference/sample.h"

#include <algorithm>
#include <map>

#include "storage/formats/inference/type_inference.h"
#include "storage/formats/scanner.h"

namespace kleene::engine::inline storage {

Head::Head(Input& input) {
  constexpr std::size_t least_bytes = std::size_t{64} << 10;
  constexpr std::size_t most_bytes = std::size_t{64} << 20;
  for (std::size_t size = least_bytes; text.empty() && !is_whole && size <= most_bytes; size *= 4) {
    text = input.peek(size);
    is_whole = text.size() < size;
    if (is_whole && !text.ends_with('\n')) text += '\n';
    text.resize(text.rfind('\n') + 1);
  }
}

std::size_t SampleRow::filled() const { return fields.size() - std::ranges::count(fields, ""); }

bool SampleRow::has_typed_field() const { return std::ranges::any_of(fields, is_typed_text); }

std::vector<SampleRow> sample_rows(std::string_view text, const Dialect& dialect) {
  std::vector<SampleRow> rows;
  RecordScanner scanner({.text = text}, dialect);
  const char* counted = text.data();
  std::size_t lines = 0;
  const auto lines_to = [&](const char* byte) {
    return lines += std::count(std::exchange(counted, byte), byte, '\n');
  };
  try {
    while (rows.size() < most_sample_rows && scanner.next()) {
      SampleRow& row = rows.emplace_back();
      row.lines_before = lines_to(scanner.cells()[0].start);
      row.lines_through = lines_to(scanner.position());
      for (const Cell& cell : scanner.cells()) {
        row.fields.emplace_back(cell.text);
        row.all_quoted &= cell.is_quoted;
      }
    }
  } catch (const Error&) {
    return rows;
  }
  return rows;
}

Agreement agreement_of(std::span<const SampleRow> rows) {
  std::map<std::size_t, std::size_t> counts;
  Agreement best;
  for (const SampleRow& row : rows) {
    const std::size_t width = row.fields.size();
    const double share = static_cast<double>(++counts[width]) / static_cast<double>(rows.size());
    if (width > 1 && share > best.share) best = {width, share};
  }
  return best;
}

}  // namespace kleene::engine::inline storage
