// Rows of (id, parent, label...) as an indented tree.

#include <optional>
#include <unordered_map>
#include <vector>

#include "kleene/error.h"
#include "shell/formats/outline.h"
#include "shell/formats/printer.h"

namespace kleene::shell {
namespace {

// The children of an id go under the first row drawn with that id.
class TreePrinter : public Printer {
 public:
  explicit TreePrinter(const PrintJob& job) : width_(job.columns.size()), outline_(job.out) {
    if (width_ < 2) throw Error("22023", "format tree needs the columns (id, parent, label...)");
  }

  void print(const Result& batch) override {
    for (const Row row : batch) {
      Entry entry{.node = row.is_null(0) ? add_node() : node_named(row.text(0)),
                  .label = joined_values(row, 2, width_)};
      if (entry.label.empty()) entry.label = row.text(0);
      if (!nodes_[entry.node].first_entry) nodes_[entry.node].first_entry = entries_.size();
      if (!row.is_null(1)) {
        entry.parent = node_named(row.text(1));
        nodes_[*entry.parent].children.push_back(entries_.size());
      }
      entries_.push_back(std::move(entry));
    }
  }

  void finish() override {
    for (std::size_t entry = 0; entry < entries_.size(); ++entry) {
      const std::optional<std::size_t> parent = entries_[entry].parent;
      if (!parent || !nodes_[*parent].first_entry) draw_from(entry);
    }
    // What is left hangs from cycles.
    for (const Entry& entry : entries_) {
      if (entry.parent && nodes_[*entry.parent].state == State::unseen &&
          nodes_[*entry.parent].first_entry) {
        draw_from(entry_on_cycle_above(*entry.parent));
      }
    }
  }

 private:
  enum class State : std::uint8_t { unseen, on_path, drawn };

  struct Node {
    std::optional<std::size_t> first_entry;
    std::vector<std::size_t> children;  // Entries.
    State state = State::unseen;
    bool climbed = false;
  };

  struct Entry {
    std::size_t node = 0;
    std::optional<std::size_t> parent;
    std::string label;
  };

  std::size_t add_node() {
    nodes_.emplace_back();
    return nodes_.size() - 1;
  }

  std::size_t node_named(std::string id) {
    const auto [place, is_new] = ids_.try_emplace(std::move(id), nodes_.size());
    return is_new ? add_node() : place->second;
  }

  std::size_t entry_on_cycle_above(std::size_t node) {
    while (!std::exchange(nodes_[node].climbed, true)) {
      node = *entries_[*nodes_[node].first_entry].parent;
    }
    return *nodes_[node].first_entry;
  }

  void draw_from(std::size_t root) {
    struct Frame {
      Node* node;
      std::size_t next_child = 0;
    };
    std::vector<Frame> path;
    const auto draw = [&](const Entry& entry, bool is_last) {
      Node& node = nodes_[entry.node];
      const bool has_hidden_children = node.state == State::drawn && !node.children.empty();
      outline_.draw(path.size(), is_last, entry.label,
                    node.state == State::on_path ? "(cycle)"
                    : has_hidden_children        ? "(see above)"
                                                 : "");
      if (node.state != State::unseen) return;
      node.state = State::on_path;
      path.push_back({&node});
    };
    draw(entries_[root], true);
    while (!path.empty()) {
      auto& [node, next_child] = path.back();
      if (next_child == node->children.size()) {
        node->state = State::drawn;
        path.pop_back();
      } else {
        const std::size_t child = node->children[next_child++];
        draw(entries_[child], next_child == node->children.size());
      }
    }
  }

  std::size_t width_;
  Outline outline_;
  std::unordered_map<std::string, std::size_t> ids_;
  std::vector<Node> nodes_;
  std::vector<Entry> entries_;
};

}  // namespace

std::unique_ptr<Printer> print_tree(const PrintJob& job) {
  return std::make_unique<TreePrinter>(job);
}

}  // namespace kleene::shell
