// The connection's functions for materialized views.
#include "kleene/views.h"

#include <utility>

#include <fmt/core.h>

#include "api/boundary.h"
#include "database/ddl/load_program.h"
#include "database/instance/conversion.h"
#include "database/session/session.h"
#include "database/views/programs.h"
#include "values/datetime/text_clock.h"

namespace kleene {
namespace {

// Walks without recursion, since a proof is as deep as a path is long.
Proof flatten(engine::Proof root) {
  Proof proof;
  std::vector<std::pair<engine::Proof, std::size_t>> pending;
  pending.emplace_back(std::move(root), 0);
  while (!pending.empty()) {
    auto [step, depth] = std::move(pending.back());
    pending.pop_back();
    proof.steps.push_back({depth, std::move(step.fact), std::move(step.reason)});
    for (std::size_t i = step.premises.size(); i-- > 0;) {
      pending.emplace_back(std::move(step.premises[i]), depth + 1);
    }
  }
  return proof;
}

}  // namespace

void Connection::load_datalog(std::string_view name, std::string_view source) {
  engine::perform(*session_, [&] {
    session_->block.require_usable();
    session_->write();
    session_->foreign.keep_copies();
    engine::load_program(name, source, *session_);
  });
}

Subscription Connection::subscribe(std::string_view view, Listener listener) {
  std::shared_ptr<void> token;
  engine::perform(*session_, [&] {
    session_->read_committed_alone();
    const engine::ObjectPointer object =
        engine::require_view(session_->catalog().require_by_text(view));
    token = session_->shared().feed.subscribe(*object, std::move(listener), *session_);
  });
  return Subscription(std::move(token));
}

std::optional<Proof> Connection::why(std::string_view view, Values row) {
  std::optional<Proof> proof;
  engine::perform(*session_, [&] {
    session_->block.require_usable();
    // A proof may add indexes and plans to the view.
    session_->read_alone();
    const engine::ObjectPointer object =
        engine::require_view(session_->catalog().require_by_text(view));
    if (row.size() != object->columns.size()) {
      throw engine::Error(engine::sqlstate::syntax_error,
                          fmt::format("a row of \"{}\" has {} values, not {}", view,
                                      object->columns.size(), row.size()));
    }
    std::vector<engine::Word> words;
    words.reserve(row.size());
    for (std::size_t c = 0; c < row.size(); ++c) {
      const engine::TextClock clock(session_->context().transaction_time);
      words.push_back(engine::to_word(session_->heap(), object->columns[c].type, row[c]));
    }
    const auto output = session_->shared().views.find(*object, *session_);
    auto tree = output.view.why(output.index, words, session_->runtime());
    if (!tree) return;
    // The row is named for the view, whatever relation inside it holds the rows.
    tree->fact.replace(0, tree->fact.find('('), object->name);
    proof = flatten(std::move(*tree));
  });
  return proof;
}

}  // namespace kleene
