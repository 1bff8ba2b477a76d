#include "database/views/live_views.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "database/transaction/statement_context.h"
#include "database/views/programs.h"
#include "datalog/rewrite/laziness/lazy_program.h"
#include "datalog/rewrite/maintainable.h"
#include "values/override.h"

namespace kleene::engine::inline database {
namespace {

// The outputs of a Datalog program share one View.
ObjectId entry_id(const CatalogObject& view) {
  return view.as<ViewDefinition>()->program.value_or(view.id);
}

// The object and all that its program was made from, each once.
std::vector<ObjectPointer> basis_of(const ObjectPointer& object, std::vector<ObjectPointer> used) {
  std::set<ObjectId> seen{object->id};
  std::erase_if(used, [&](const ObjectPointer& one) { return !seen.insert(one->id).second; });
  used.push_back(object);
  return used;
}

// A new index or constraint leaves a table as it was for those who read it.
bool reads_the_same(const ObjectPointer& before, const ObjectPointer& now) {
  if (before == now || now == nullptr) return before == now;
  const auto* table = before->as<TableDefinition>();
  return table != nullptr && table->rows == now->as<TableDefinition>()->rows &&
         table->adoptions == now->as<TableDefinition>()->adoptions && before->key() == now->key() &&
         before->column_names() == now->column_names() && before->types() == now->types();
}

}  // namespace

LiveViews::Output LiveViews::find(const CatalogObject& object, StatementContext& statement) {
  std::unique_lock lock(mutex_);
  follow_catalog();
  Entry& entry = compiled(entry_id(object), statement);
  build_inputs(entry, statement);
  lock.unlock();
  const std::size_t index = object.as<ViewDefinition>()->output;
  if (!entry.view->is_built()) remembers_commit_ = false;
  entry.view->table(index, statement.runtime());
  return {*entry.view, index};
}

LiveViews::Entry& LiveViews::compiled(ObjectId id, StatementContext& statement) {
  Entry& entry = entries_[id];
  if (entry.basis.empty()) {
    if (entry.is_compiling) {
      throw Error(sqlstate::invalid_object_definition,
                  fmt::format("infinite recursion detected in {}", catalog_.find(id)->described()));
    }
    const Override compiling(entry.is_compiling, true);
    outdated_.insert(id);
    compile(entry, catalog_.find(id), statement);
    list_as_reader(id, true);
    outdated_.erase(id);
  }
  return entry;
}

void LiveViews::compile(Entry& entry, const ObjectPointer& object, StatementContext& statement) {
  std::vector<ObjectPointer> used;
  Program program = view_program(*object, statement, &used);
  entry.inputs.clear();
  entry.height = 1;
  for (const Relation& relation : program.relations) {
    const auto* stored = relation.as<Stored>();
    if (stored == nullptr) continue;
    const ObjectPointer& input = entry.inputs[stored->name] = catalog_.require(stored->name);
    if (input->kind() != ObjectKind::materialized_view) continue;
    entry.height = std::max(entry.height, compiled(entry_id(*input), statement).height + 1);
  }
  if (entry.height > max_view_height) {
    throw Error(sqlstate::statement_too_complex,
                fmt::format("materialized views are nested more than {} deep", max_view_height));
  }

  ViewRules rules{made_lazy(std::make_shared<Program>(program)),
                  made_maintainable(std::move(program))};
  if (entry.view != nullptr) {
    entry.view->redefine(std::move(rules));
  } else {
    const auto input_rows = [&entry](const Stored& input) {
      return entry.input_rows.at(input.name);
    };
    entry.view =
        std::make_unique<View>(object->name, std::move(rules), statement.heap(), input_rows);
  }
  entry.basis = basis_of(object, std::move(used));
}

void LiveViews::build_inputs(Entry& entry, StatementContext& statement) {
  if (entry.inputs_built) return;
  for (const auto& [name, input] : entry.inputs) entry.input_rows[name] = statement.rows_of(*input);
  entry.inputs_built = true;
}

bool LiveViews::is_outdated(const Entry& entry) const {
  return std::ranges::any_of(entry.basis, [&](const ObjectPointer& object) {
    return !reads_the_same(object, catalog_.find(object->id)) ||
           (object->kind() == ObjectKind::materialized_view &&
            outdated_.contains(entry_id(*object)));
  });
}

void LiveViews::list_as_reader(ObjectId id, bool listed) {
  const auto update = [&](auto& readers, auto source) {
    std::set<ObjectId>& ids = readers[source];
    if (listed) {
      ids.insert(id);
    } else {
      ids.erase(id);
      if (ids.empty()) readers.erase(source);
    }
  };
  for (const ObjectPointer& object : entries_.at(id).basis) {
    update(readers_, object->id);
    if (object->kind() == ObjectKind::materialized_view) update(readers_, entry_id(*object));
    if (object->kind() == ObjectKind::table) update(table_readers_, &object->rows());
  }
}

// The views that changes to these can reach, each after those that it reads.
std::vector<ObjectId> LiveViews::views_over(std::span<const Table* const> tables) const {
  std::set<std::pair<std::size_t, ObjectId>> reached;
  const auto reach = [&](const auto& readers, auto source) {
    const auto found = readers.find(source);
    if (found == readers.end()) return;
    for (const ObjectId id : found->second) reached.emplace(entries_.at(id).height, id);
  };
  for (const Table* table : tables) reach(table_readers_, table);
  std::vector<ObjectId> views;
  views.reserve(reached.size());
  // A view's readers are higher than it, so the loop comes to them in turn.
  for (const auto& [height, id] : reached) {
    views.push_back(id);
    reach(readers_, id);
  }
  return views;
}

std::vector<Table*> LiveViews::tables_over(std::span<const Table* const> tables) const {
  std::vector<Table*> over;
  for (const ObjectId id : views_over(tables)) {
    std::ranges::copy(entries_.at(id).view->output_tables(), std::back_inserter(over));
  }
  return over;
}

void LiveViews::follow_catalog() {
  if (catalog_version_ == catalog_.version()) return;
  dependents_built_.clear();
  std::vector<ObjectId> changed(catalog_.replaced().begin(), catalog_.replaced().end());
  for (std::size_t i = 0; i < changed.size(); ++i) {
    const auto found = readers_.find(changed[i]);
    if (found == readers_.end()) continue;
    const std::vector<ObjectId> readers(found->second.begin(), found->second.end());
    for (const ObjectId id : readers) {
      Entry& entry = entries_.at(id);
      if (!is_outdated(entry)) continue;
      list_as_reader(id, false);
      entry.view->invalidate();
      remembers_commit_ = false;
      entry = Entry{.view = std::move(entry.view)};
      outdated_.insert(id);
      changed.push_back(id);
    }
  }
  catalog_.forget_replaced();
  catalog_version_ = catalog_.version();
}

void LiveViews::follow(std::span<const TableChange> changes, Runtime& runtime) {
  follow_catalog();
  if (changes.empty()) return;
  try {
    std::vector<const Table*> tables(changes.size());
    std::ranges::transform(changes, tables.begin(), &TableChange::table);
    std::vector<View*> views;
    for (const ObjectId id : views_over(tables)) {
      followed_.insert(id);
      views.push_back(entries_.at(id).view.get());
    }
    maintain_views(views, changes, runtime);
    if (!std::ranges::all_of(views, &View::remembers_commit)) remembers_commit_ = false;
  } catch (...) {
    forget_what_is_built();
    throw;
  }
}

void LiveViews::build_dependents(std::vector<ObjectId> objects, StatementContext& statement) {
  try {
    for (std::size_t i = 0; i < objects.size(); ++i) {
      if (!dependents_built_.insert(objects[i]).second) continue;
      const ObjectPointer changed = catalog_.find(objects[i]);
      if (const auto* table = changed ? changed->as<TableDefinition>() : nullptr) {
        objects.insert(objects.end(), table->parents.begin(), table->parents.end());
      }
      for (const ObjectPointer& dependent : catalog_.dependents(objects[i])) {
        const auto* view = dependent->as<ViewDefinition>();
        if (dependent->kind() == ObjectKind::table || (view && !view->lack.empty())) continue;
        if (dependent->kind() == ObjectKind::materialized_view) find(*dependent, statement);
        objects.push_back(dependent->id);
      }
    }
  } catch (...) {
    dependents_built_.clear();
    throw;
  }
}

void LiveViews::forget_what_is_built() {
  remembers_commit_ = false;
  dependents_built_.clear();
  for (auto& [id, entry] : entries_) entry.inputs_built = false;
}

void LiveViews::invalidate_all() {
  for (auto& [id, entry] : entries_) {
    if (entry.view != nullptr) entry.view->invalidate();
  }
  forget_what_is_built();
}

void LiveViews::end_transaction() {
  for (const ObjectId id : std::exchange(followed_, {})) entries_.at(id).view->end_transaction();
  remembers_commit_ = true;
  std::erase_if(outdated_, [&](ObjectId id) {
    return catalog_.find(id) == nullptr && entries_.erase(id) > 0;
  });
}

void LiveViews::mark(MarkValue mark) const {
  for (const auto& [id, entry] : entries_) {
    if (entry.view != nullptr) entry.view->mark(mark);
  }
}

}  // namespace kleene::engine::inline database
