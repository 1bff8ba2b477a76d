// A connection's place in BEGIN ... COMMIT, and its savepoints.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "database/instance/settings.h"
#include "database/transaction/access.h"
#include "kleene/connection.h"
#include "sql/syntax/statement.h"

namespace kleene::engine::inline database {

class Session;

class TransactionBlock {
 public:
  TransactionBlock(Session& session, Access& access, WriteTransaction& writes)
      : session_(session), access_(access), writes_(writes) {}

  TransactionState state() const { return state_; }
  bool is_read_only() const { return modes_.read_only.value_or(false); }
  // Such a transaction takes the writer's seat to read, so that nothing changes under it.
  bool is_serializable() const { return modes_.serializable.value_or(false); }

  // Within `Session::perform`. Returns the command tag.
  std::string run(const syntax::TransactionControl& control);

  // Raises 25P02 if a statement in the block has failed.
  void require_usable() const;

  // The settings that will hold after COMMIT, once SET LOCAL has made those differ from the
  // session's; otherwise null. `begin_local_settings` is for SET LOCAL to call first.
  Settings* lasting_settings() { return lasting_settings_ ? &*lasting_settings_ : nullptr; }
  void begin_local_settings();

  // The two ways for a statement to end. With no block open, they also end the transaction.
  void statement_succeeded();
  void statement_failed();

  // Ends the block, if one is open.
  void roll_back_all();

 private:
  using Modes = syntax::TransactionControl::Modes;

  struct Savepoint {
    std::string name;  // Empty for the start of the block.
    Journal::Mark mark = 0;
    Settings settings;
    std::optional<Settings> lasting_settings;
    Modes modes;
  };

  void begin();
  void set_modes(const Modes& modes);
  std::string end(const syntax::TransactionControl& control);
  void commit();
  void leave_block();
  void save(std::string name);
  void release();
  // Drops the savepoints after the latest one of that name.
  void unwind_to(const std::string& name, std::string_view command);
  void restore(const Savepoint& savepoint);
  void require_block(std::string_view command) const;

  Session& session_;
  Access& access_;
  WriteTransaction& writes_;
  TransactionState state_ = TransactionState::none;
  Modes modes_;
  std::vector<Savepoint> savepoints_;
  Journal::Mark released_ = 0;  // The end of the journal at the last RELEASE.
  std::optional<Settings> lasting_settings_;
};

}  // namespace kleene::engine::inline database
