// The planner and the views trust what a built-in says of itself. These tests hold every one to it.
#include <gtest/gtest.h>

#include <algorithm>
#include <map>

#include "values/compare.h"
#include "values/error.h"
#include "values/function.h"
#include "values/text_form.h"

namespace kleene::engine {
namespace {

using Arguments = std::vector<Word>;

class Builtins : public testing::Test {
 protected:
  // NULL, and values at the edges of the type. Empty for a type that is not listed.
  std::vector<Word> edge_values(const Type& type) {
    static const std::map<TypeId, std::vector<std::string_view>> texts = {
        {TypeId::boolean, {"f", "t"}},
        {TypeId::int2, {"0", "-1", "32767", "-32768"}},
        {TypeId::int4, {"0", "-1", "7", "2147483647", "-2147483648"}},
        {TypeId::int8, {"0", "-1", "7", "9223372036854775807", "-9223372036854775808"}},
        {TypeId::float4, {"0", "-1.5", "3e38", "NaN", "Infinity"}},
        {TypeId::float8, {"0", "-1.5", "1e308", "1e-308", "NaN", "-Infinity"}},
        {TypeId::numeric, {"0", "-1.50", "1e-30", "288230376151711743", "1e45", "NaN", "Infinity"}},
        {TypeId::date, {"2024-02-29", "4714-11-24 BC", "5874897-12-31", "infinity"}},
        {TypeId::time, {"00:00", "24:00"}},
        {TypeId::timestamp, {"2024-02-29 10:00", "4714-11-24 BC", "294276-12-31", "-infinity"}},
        {TypeId::timestamptz, {"1970-01-01", "294276-12-31 23:59:59", "infinity"}},
        {TypeId::interval, {"0", "1 mon -1 day", "-178000000 years", "2562047788:00", "infinity"}},
    };
    if (!texts.contains(type.id)) return {};
    std::vector<Word> values{null_word};
    for (const std::string_view text : texts.at(type.id)) {
      values.push_back(parse_value(heap_, type, text));
    }
    return values;
  }

  // Every combination of edge values.
  std::vector<Arguments> edge_rows(const Function& function) {
    std::vector<Arguments> rows(1);
    for (const Type& parameter : function.parameters) {
      std::vector<Arguments> longer;
      for (const Word value : edge_values(parameter)) {
        for (const Arguments& row : rows) longer.emplace_back(row).push_back(value);
      }
      rows = longer;
    }
    return rows;
  }

  static std::vector<const Function*> functions_of_few_parameters() {
    std::vector<const Function*> functions;
    for (const std::string& name : function_names()) {
      for (const Function* function : find_functions(name)) {
        if (function->parameters.size() <= 3) functions.push_back(function);
      }
    }
    return functions;
  }

  std::string describe(const Function& function, const Arguments& row) {
    std::string text = function.name;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const Type& type = function.parameters[i];
      text += " " + value_text(heap_, type, row[i]) + "::" + type_name(type);
    }
    return text;
  }

  // Gives `use` a call on one row.
  void with_call(const Function& function, const Arguments& row,
                 FunctionRef<void(const Call&)> use) {
    std::vector<const Type*> types;
    std::vector<const Word*> columns;
    for (std::size_t i = 0; i < row.size(); ++i) {
      types.push_back(&function.parameters[i]);
      columns.push_back(&row[i]);
    }
    use({context_, function, types, function.result, columns.data(), 1});
  }

  std::vector<Word> state_of(const Function& function, std::span<const Arguments> rows) {
    std::vector<Word> state(function.accumulator.words);
    for (const Arguments& row : rows) {
      with_call(function, row,
                [&](const Call& call) { function.accumulator.add(call, nullptr, state.data()); });
    }
    return state;
  }

  // The result as text, or the code of its error.
  std::string finished(const Function& function, const std::vector<Word>& state) {
    std::string text;
    try {
      with_call(function, Arguments(function.parameters.size()), [&](const Call& call) {
        text = value_text(heap_, function.result, function.accumulator.finish(call, state.data()));
      });
    } catch (const Error& error) {
      return error.code;
    }
    return text;
  }

  Memory memory_;
  Heap heap_{memory_};
  Context context_{heap_};
};

TEST_F(Builtins, AreAsStrictAndAsSafeAsTheyClaim) {
  for (const Function* function : functions_of_few_parameters()) {
    if (function->scalar == nullptr) continue;
    for (const Arguments& row : edge_rows(*function)) {
      const bool must_be_null = function->strict && std::ranges::count(row, null_word) > 0;
      try {
        Word result = 0;
        with_call(*function, row, [&](const Call& call) { function->scalar(call, &result); });
        EXPECT_TRUE(!must_be_null || result == null_word) << describe(*function, row);
      } catch (const Error& error) {
        const bool is_overflow = error.code == "22003" || error.code == "22008";
        EXPECT_FALSE(must_be_null) << describe(*function, row);
        EXPECT_GE(function->failure, is_overflow ? Failure::overflow : Failure::domain)
            << describe(*function, row);
      }
    }
  }
}

TEST_F(Builtins, MergedStatesGiveWhatOneStateWould) {
  for (const Function* function : functions_of_few_parameters()) {
    if (function->accumulator.merge == nullptr) continue;
    const std::vector<Arguments> all = edge_rows(*function);
    for (std::size_t end = 1; end <= all.size(); ++end) {
      const std::span<const Arguments> rows(all.data(), end);
      std::vector<Word> state = state_of(*function, rows.subspan(end / 2));
      const std::vector<Word> other = state_of(*function, rows.first(end / 2));
      with_call(*function, rows[0], [&](const Call& call) {
        function->accumulator.merge(call, state.data(), other.data());
      });
      EXPECT_EQ(finished(*function, state), finished(*function, state_of(*function, rows)))
          << describe(*function, rows.back());
    }
  }
}

TEST_F(Builtins, ARemovedRowLeavesNoTrace) {
  for (const Function* function : functions_of_few_parameters()) {
    if (function->accumulator.remove == nullptr) continue;
    const std::vector<Arguments> all = edge_rows(*function);
    for (std::size_t end = 1; end <= all.size(); ++end) {
      const std::span<const Arguments> rows(all.data(), end);
      std::vector<Word> state = state_of(*function, rows);
      with_call(*function, rows.back(), [&](const Call& call) {
        if (function->accumulator.remove(call, 0, state.data())) {
          EXPECT_EQ(finished(*function, state),
                    finished(*function, state_of(*function, rows.first(end - 1))))
              << describe(*function, rows.back());
        } else {
          EXPECT_FALSE(function->accumulator.always_removes) << function->name;
        }
      });
    }
  }
}

TEST_F(Builtins, TextFormsReadBackAsTheSameWord) {
  for (auto id = static_cast<int>(TypeId::boolean); id <= static_cast<int>(TypeId::interval);
       ++id) {
    const Type type(static_cast<TypeId>(id));
    for (const Word value : edge_values(type)) {
      if (value == null_word) continue;
      const std::string text = value_text(heap_, type, value);
      EXPECT_EQ(parse_value(heap_, type, text), value) << text;
      EXPECT_EQ(compare_values(heap_, type, key_of(heap_, type, value), value), 0) << text;
    }
  }
}

}  // namespace
}  // namespace kleene::engine
