// Loads a graph, keeps the nodes that node 1 reaches as a view, and prints the view's changes.
#include <algorithm>
#include <cstdint>
#include <iostream>
#include <utility>
#include <vector>

#include <kleene/kleene.h>

namespace {

void print_nodes(char sign, const kleene::Result& rows) {
  std::vector<std::int64_t> nodes(rows.integers(0).begin(), rows.integers(0).end());
  std::ranges::sort(nodes);
  for (const std::int64_t node : nodes) std::cout << sign << ' ' << node << '\n';
}

void follow_changes() {
  kleene::Connection db = kleene::Database().connect();
  db.execute("CREATE TABLE edge (source int, target int)");
  kleene::Appender edges = db.appender("edge");
  for (const auto& [source, target] : {std::pair(1, 2), {2, 3}, {3, 2}, {4, 5}}) {
    edges.append({source, target});
  }
  edges.flush();

  db.execute(R"(
      CREATE MATERIALIZED VIEW reached AS
      WITH RECURSIVE r(node) AS (
        SELECT 1 UNION SELECT target FROM r JOIN edge ON source = node)
      SELECT node FROM r)");
  const kleene::Subscription subscription =
      db.subscribe("reached", [](const kleene::Change& change) {
        print_nodes('-', change.removed);
        print_nodes('+', change.added);
      });

  std::cout << "add 3 -> 4\n";
  db.execute("INSERT INTO edge VALUES ($1, $2)", {3, 4});

  std::cout << "replace 1 -> 2 by 1 -> 4\n";
  kleene::Transaction transaction = db.begin();
  db.execute("DELETE FROM edge WHERE source = $1 AND target = $2", {1, 2});
  db.execute("INSERT INTO edge VALUES ($1, $2)", {1, 4});
  transaction.commit();
}

}  // namespace

int main() {
  try {
    follow_changes();
  } catch (const kleene::Error& error) {
    std::cerr << "error " << error.sqlstate << ": " << error.message << '\n';
    return 1;
  }
}
