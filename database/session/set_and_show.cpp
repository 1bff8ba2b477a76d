#include "database/session/set_and_show.h"

#include <algorithm>

#include <fmt/core.h>

#include "database/session/session.h"
#include "database/session/setting_table.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

// A name with a dot is the user's own, and exists once it is set.
Setting find_setting(std::string_view written, const Settings& settings, bool creates) {
  const std::string name = ascii_lower(written);
  std::vector<std::string> names;
  for (const Setting& setting : setting_table()) {
    if (names.emplace_back(ascii_lower(setting.name)) == name) return setting;
  }
  if (settings.inert.contains(name) || (creates && name.find('.') != std::string::npos)) {
    return inert_setting(name, "");
  }
  const auto close = closest_name(name, names);
  throw Error(sqlstate::undefined_object,
              fmt::format("unrecognized configuration parameter \"{}\"", written))
      .with_hint(close ? fmt::format("Perhaps you meant \"{}\".", *close) : "");
}

void set_one(const syntax::Option& option, bool local, Session& session) {
  const Setting setting = find_setting(option.name, session.settings, true);
  if (!setting.set) {
    throw Error(sqlstate::cant_change_runtime_param,
                fmt::format("parameter \"{}\" cannot be changed", setting.name));
  }
  const bool is_lasting = setting.scope == Setting::Scope::lasting;
  if (local && is_lasting) throw unsupported("SET LOCAL " + setting.name);

  std::string joined;
  for (const std::string& value : option.values) joined += (joined.empty() ? "" : ", ") + value;
  const Setting::Text text = option.values.empty() ? Setting::Text() : joined;
  setting.set(session.settings, session, text);
  Settings* after_commit = session.block.lasting_settings();
  if (after_commit != nullptr && !local && !is_lasting) setting.set(*after_commit, session, text);
}

}  // namespace

void run_set(const syntax::Set& set, Session& session) {
  const bool in_block = session.block.state() != TransactionState::none;
  if (set.local && in_block) session.block.begin_local_settings();
  Settings before = session.settings;
  try {
    for (const syntax::Option& option : set.settings) set_one(option, set.local, session);
  } catch (...) {
    session.settings = std::move(before);
    throw;
  }
  if (set.settings.empty()) {
    session.settings = {};
    if (Settings* after_commit = session.block.lasting_settings()) *after_commit = {};
  }
  if (set.local && !in_block) {
    session.settings = std::move(before);
    session.warn("SET LOCAL can only be used in transaction blocks");
  }
}

ShownSetting show_setting(std::string_view name, Session& session) {
  const Setting setting = find_setting(name, session.settings, false);
  return {setting.name, setting.show(session), setting.description};
}

std::vector<ShownSetting> show_settings(Session& session) {
  std::vector<ShownSetting> shown;
  for (const Setting& setting : setting_table()) {
    shown.push_back({setting.name, setting.show(session), setting.description});
  }
  std::ranges::sort(shown, {}, [](const ShownSetting& one) { return ascii_lower(one.name); });
  return shown;
}

}  // namespace kleene::engine::inline database
