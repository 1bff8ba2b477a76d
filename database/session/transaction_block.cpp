#include "database/session/transaction_block.h"

#include <algorithm>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include "database/dml/foreign_keys.h"
#include "database/session/session.h"

namespace kleene::engine::inline database {

using ControlKind = syntax::TransactionControl::Kind;

std::string TransactionBlock::run(const syntax::TransactionControl& control) {
  if (control.kind == ControlKind::commit || control.kind == ControlKind::rollback) {
    return end(control);
  }
  if (control.kind != ControlKind::rollback_to) require_usable();
  switch (control.kind) {
    case ControlKind::savepoint:
      require_block("SAVEPOINT");
      save(control.savepoint);
      return "SAVEPOINT";
    case ControlKind::release:
      unwind_to(control.savepoint, "RELEASE SAVEPOINT");
      release();
      return "RELEASE";
    case ControlKind::rollback_to:
      unwind_to(control.savepoint, "ROLLBACK TO SAVEPOINT");
      restore(savepoints_.back());
      state_ = TransactionState::open;
      return "ROLLBACK";
    case ControlKind::set_mode:
      if (state_ == TransactionState::none) {
        session_.warn("SET TRANSACTION can only be used in transaction blocks");
      } else {
        set_modes(control.modes);
      }
      return "SET";
    default:
      begin();
      set_modes(control.modes);
      return control.kind == ControlKind::begin ? "BEGIN" : "START TRANSACTION";
  }
}

void TransactionBlock::set_modes(const Modes& modes) {
  if (modes.read_only) modes_.read_only = modes.read_only;
  if (modes.serializable) modes_.serializable = modes.serializable;
}

void TransactionBlock::require_usable() const {
  if (state_ != TransactionState::failed) return;
  throw Error(sqlstate::in_failed_sql_transaction,
              "current transaction is aborted, commands ignored until end of transaction block");
}

void TransactionBlock::require_block(std::string_view command) const {
  if (state_ != TransactionState::none) return;
  throw Error(sqlstate::no_active_sql_transaction,
              fmt::format("{} can only be used in transaction blocks", command));
}

void TransactionBlock::begin() {
  if (state_ != TransactionState::none) {
    return session_.warn("there is already a transaction in progress");
  }
  save({});
  state_ = TransactionState::open;
}

std::string TransactionBlock::end(const syntax::TransactionControl& control) {
  const bool commits = control.kind == ControlKind::commit && state_ != TransactionState::failed;
  const char* tag = commits ? "COMMIT" : "ROLLBACK";
  if (control.chain) require_block(fmt::format("{} AND CHAIN", tag));
  if (state_ == TransactionState::none) {
    session_.warn("there is no transaction in progress");
    return tag;
  }
  const Modes ended = modes_;
  try {
    if (commits) commit();
  } catch (...) {
    roll_back_all();
    throw;
  }
  if (!commits) roll_back_all();
  if (control.chain) {
    access_.end_transaction();
    session_.context().transaction_time = session_.context().statement_time;
    begin();
    modes_ = ended;
  }
  return tag;
}

void TransactionBlock::commit() {
  if (access_.is_writer()) {
    access_.write();
    check_deferred_keys(session_);
    const bool has_changes =
        writes_.write_commit(session_.context(), session_.settings.lock_timeout);
    session_.stop_interrupts();
    writes_.end(true);
    if (has_changes && session_.shared().feed.gather(session_)) session_.owes_delivery = true;
  }
  if (lasting_settings_) session_.settings = std::move(*lasting_settings_);
  leave_block();
}

void TransactionBlock::roll_back_all() {
  if (state_ == TransactionState::none) return;
  restore(savepoints_.front());
  if (access_.is_writer()) writes_.end(false);
  access_.end_transaction();
  leave_block();
}

void TransactionBlock::leave_block() {
  state_ = TransactionState::none;
  modes_ = {};
  savepoints_.clear();
  released_ = 0;
  lasting_settings_.reset();
}

void TransactionBlock::save(std::string name) {
  const Journal::Mark mark = access_.is_writer() ? writes_.journal.seal() : 0;
  savepoints_.push_back({std::move(name), mark, session_.settings, lasting_settings_, modes_});
}

// Rows that only this savepoint could bring back can go. Entries that an inner savepoint's release
// has looked at are passed over, so that releasing a deep nest takes linear time.
void TransactionBlock::release() {
  if (access_.is_writer()) access_.write();
  const Journal::Mark since = std::max(savepoints_.back().mark, released_);
  savepoints_.pop_back();
  if (!access_.is_writer()) return;
  Journal& journal = writes_.journal;
  released_ = journal.seal();
  journal.shed(savepoints_.back().mark, since);
}

void TransactionBlock::unwind_to(const std::string& name, std::string_view command) {
  require_block(command);
  const auto found = std::find_if(savepoints_.rbegin(), savepoints_.rend(),
                                  [&](const Savepoint& point) { return point.name == name; });
  if (found == savepoints_.rend()) {
    throw Error(sqlstate::invalid_savepoint_specification,
                fmt::format("savepoint \"{}\" does not exist", name));
  }
  savepoints_.erase(found.base(), savepoints_.end());
}

void TransactionBlock::restore(const Savepoint& savepoint) {
  if (access_.is_writer()) {
    session_.stop_interrupts();
    access_.reclaim(savepoint.mark);
    writes_.roll_back(savepoint.mark, session_.runtime());
  }
  released_ = std::min(released_, savepoint.mark);
  session_.settings = savepoint.settings;
  lasting_settings_ = savepoint.lasting_settings;
  modes_ = savepoint.modes;
}

void TransactionBlock::begin_local_settings() {
  if (!lasting_settings_) lasting_settings_ = session_.settings;
}

void TransactionBlock::statement_succeeded() {
  if (!access_.is_writing()) return;
  writes_.maintain_views(session_);
  if (state_ == TransactionState::none) return commit();
  writes_.accept_statement(savepoints_.back().mark);
}

void TransactionBlock::statement_failed() {
  if (access_.is_writing()) {
    writes_.roll_back_statement(session_.runtime());
    if (state_ == TransactionState::none) writes_.end(false);
  }
  if (state_ == TransactionState::open) state_ = TransactionState::failed;
}

}  // namespace kleene::engine::inline database
