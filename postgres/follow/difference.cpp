// Both sides are bags of rows, and either may be huge. So a row is known by a 128-bit hash of its
// line of COPY, and neither side is held in full:
//
//   1. Count the view's rows by their hashes.
//   2. Take each of the table's rows off its count. Delete those that find none left.
//   3. Add each of the view's rows whose count is not used up.
#include "postgres/follow/difference.h"

#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>
#include <vector>

#include "postgres/follow/row_writer.h"
#include "postgres/server/text.h"

namespace kleene::postgres {
namespace {

using ScanView = std::function<void(const Receiver&)>;

class LineBag {
 public:
  void add(std::string_view line) { hashes_.push_back(hash_of(line)); }

  // After the last `add`.
  void seal() {
    std::ranges::sort(hashes_);
    taken_.resize(hashes_.size());
  }

  // Returns false if no such line is left.
  bool take(std::string_view line) {
    const Hash hash = hash_of(line);
    const std::size_t first = std::ranges::lower_bound(hashes_, hash) - hashes_.begin();
    if (first == hashes_.size()) return false;
    const std::size_t next = first + taken_[first];
    if (next == hashes_.size() || hashes_[next] != hash) return false;
    ++taken_[first];
    return true;
  }

 private:
  using Hash = std::pair<std::uint64_t, std::uint64_t>;

  static Hash hash_of(std::string_view line) {
    const XXH128_hash_t hash = XXH3_128bits(line.data(), line.size());
    return {hash.high64, hash.low64};
  }

  std::vector<Hash> hashes_;
  std::vector<std::uint32_t> taken_;  // At the first of equal hashes, how many of them are gone.
};

void for_each_line(const ScanView& scan_view, const std::function<void(std::string_view)>& visit) {
  std::string line;
  scan_view([&](const Result& batch) {
    for (const Row row : batch) {
      line.clear();
      append_copy_line(row, batch.columns().size(), line);
      visit(line);
    }
  });
}

// The transaction's lock on the table keeps VACUUM FULL from moving the rows meanwhile.
std::size_t delete_surplus(Client& client, const std::string& table, LineBag& wanted) {
  constexpr std::size_t rows_per_delete = 100'000;
  std::vector<ArrayText> surplus;
  std::size_t count = 0;
  client.start_copy(fmt::format("COPY (SELECT t.ctid, t.* FROM ONLY {} t) TO STDOUT", table));
  for (std::string_view line; !(line = client.receive().value()).empty();) {
    const std::size_t end = line.find_first_of("\t\n");
    if (wanted.take(line.substr(line[end] == '\t' ? end + 1 : end))) continue;
    if (count++ % rows_per_delete == 0) surplus.emplace_back();
    surplus.back().add(line.substr(0, end));
  }
  for (const ArrayText& places : surplus) {
    client.run(fmt::format("DELETE FROM ONLY {} WHERE ctid = ANY ($1::tid[])", table),
               {places.text()});
  }
  return count;
}

}  // namespace

Difference write_difference(Client& client, const std::string& table, const ScanView& scan_view) {
  const bool is_empty = client.run(fmt::format("SELECT FROM ONLY {} LIMIT 1", table)).rows.empty();
  Difference difference;
  LineBag wanted;
  if (!is_empty) {
    for_each_line(scan_view, [&](std::string_view line) { wanted.add(line); });
    wanted.seal();
    difference.removed = delete_surplus(client, table, wanted);
  }
  RowWriter writer(client, table);
  for_each_line(scan_view, [&](std::string_view line) {
    if (is_empty || wanted.take(line)) writer.add(line);
  });
  difference.added = writer.finish();
  return difference;
}

}  // namespace kleene::postgres
