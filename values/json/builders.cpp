// Making JSON of SQL values: to_json, the builders and the aggregates. Each writes the text that
// its json form has in PostgreSQL, and its jsonb form is that text made canonical. That text is
// valid as it is written, and the documents inside it are copied without being parsed again.
#include "values/arrays/array_text.h"
#include "values/builtins.h"
#include "values/json/canonical.h"
#include "values/json/json.h"
#include "values/json/parser.h"
#include "values/kernel.h"
#include "values/records/record.h"
#include "values/running_call.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

bool is_composite(const Type& type) {
  return type.id == TypeId::array || type.id == TypeId::record;
}

class JsonBuilder {
 public:
  explicit JsonBuilder(const Call& call) : call_(call), heap_(call.context.heap) {}

  void punctuate(std::string_view text) { out_ += text; }

  void add_value(const Type& type, Word value) {
    if (value == null_word) {
      out_ += "null";
    } else if (type.id == TypeId::array) {
      write_nested(heap_, value, "[]", [&](Word one) { add_value(type.element, one); }, out_);
    } else if (type.id == TypeId::record) {
      add_record(Record(heap_, value));
    } else if (type.id == TypeId::json || type.id == TypeId::jsonb) {
      add_document(type, heap_.bytes(value));
    } else {
      add_scalar(type, scalar_text(type, value));
    }
    count_work(1);
    check_value_size(heap_.memory(), out_.size());
  }

  void add_member(const Type& key_type, Word key, const Type& type, Word value) {
    if (key == null_word) {
      const bool is_jsonb =
          call_.result.id == TypeId::jsonb && call_.function.name != "jsonb_object";
      throw Error(is_jsonb ? sqlstate::invalid_parameter_value : sqlstate::null_value_not_allowed,
                  "null value not allowed for object key");
    }
    if (is_composite(key_type) || key_type.id == TypeId::json || key_type.id == TypeId::jsonb) {
      throw Error(sqlstate::invalid_parameter_value,
                  "key value must be scalar, not array, composite, or json");
    }
    write_json_string(scalar_text(key_type, key), out_);
    out_ += " : ";
    add_value(type, value);
  }

  // Makes the call's result of `count` items, with commas between them.
  Word finish_list(std::string_view open, std::size_t count,
                   FunctionRef<void(std::size_t)> add_item, std::string_view close) {
    out_ += open;
    for (std::size_t item = 0; item < count; ++item) {
      if (item > 0) out_ += ", ";
      add_item(item);
    }
    out_ += close;
    return finish();
  }

  Word finish() {
    check_json_depth(out_);
    if (call_.result.id == TypeId::json) return heap_.intern(out_);
    return make_canonical(heap_, out_, JsonNumbers::as_written, canonical_);
  }

 private:
  void add_document(const Type& type, std::string_view text) {
    // Tiny ones are not noted, so that the notes never outgrow the text.
    if (type.id == TypeId::jsonb && call_.result.id == TypeId::jsonb &&
        text.size() >= sizeof(JsonSpan)) {
      canonical_.push_back({out_.size(), text.size()});
    }
    count_large_work(text.size());
    out_ += text;
  }

  // Timestamps take ISO 8601's form.
  std::string scalar_text(const Type& type, Word value) const {
    if (type.id == TypeId::boolean) return value != 0 ? "true" : "false";
    std::string text = value_text(heap_, type, value);
    const bool is_timestamp = type.id == TypeId::timestamp || type.id == TypeId::timestamptz;
    if (!is_timestamp || text.ends_with("infinity")) return text;
    text[text.find(' ')] = 'T';
    if (type.id == TypeId::timestamptz) text.insert(text.find('+') + 3, ":00");
    return text;
  }

  void add_scalar(const Type& type, std::string_view text) {
    const bool is_number =
        (type.id >= TypeId::int2 && type.id <= TypeId::numeric) || type.id == TypeId::uint8;
    const bool is_finite = is_number && text != "NaN" && !text.ends_with("Infinity");
    if (is_finite || type.id == TypeId::boolean) {
      out_ += text;
    } else {
      write_json_string(text, out_);
    }
  }

  void add_record(const Record& record) {
    const std::vector<Field> fields = record.shape().fields();
    out_ += '{';
    for (std::size_t field = 0; field < fields.size(); ++field) {
      if (field > 0) out_ += ',';
      write_json_string(fields[field].name, out_);
      out_ += ':';
      add_value(fields[field].type, record[field]);
    }
    out_ += '}';
  }

  const Call& call_;
  Heap& heap_;
  std::string out_;
  std::vector<JsonSpan> canonical_;  // The jsonb values in `out_`.
};

Word to_json(const Call& call, Word value) {
  JsonBuilder builder(call);
  builder.add_value(*call.types[0], value);
  return builder.finish();
}

void build_json_arrays(const Call& call, Word* out) {
  for (std::size_t row = 0; row < call.rows; ++row) {
    JsonBuilder builder(call);
    const auto add = [&](std::size_t i) {
      builder.add_value(*call.types[i], call.arguments[i][row]);
    };
    out[row] = builder.finish_list("[", call.types.size(), add, "]");
  }
}

void build_json_objects(const Call& call, Word* out) {
  for (std::size_t row = 0; row < call.rows; ++row) {
    if (call.types.size() % 2 != 0) {
      throw Error(sqlstate::invalid_parameter_value,
                  "argument list must have even number of elements")
          .with_hint("The arguments must consist of alternating keys and values.");
    }
    JsonBuilder builder(call);
    const auto add = [&](std::size_t pair) {
      builder.add_member(*call.types[2 * pair], call.arguments[2 * pair][row],
                         *call.types[2 * pair + 1], call.arguments[2 * pair + 1][row]);
    };
    out[row] = builder.finish_list("{", call.types.size() / 2, add, "}");
  }
}

// From an array of keys and one of values, or from one array in which they alternate.
Word json_object(const Call& call, std::size_t row) {
  const bool alternates = call.types.size() == 1;
  const std::vector<Word> keys = array_elements(call.context.heap, call.arguments[0][row]);
  const std::vector<Word> values =
      alternates ? keys : array_elements(call.context.heap, call.arguments[1][row]);
  const std::size_t stride = alternates ? 2 : 1;
  if (keys.size() != values.size() || keys.size() % stride != 0) {
    throw Error(sqlstate::array_subscript_error, "there must be as many values as keys");
  }
  JsonBuilder builder(call);
  const auto add = [&](std::size_t pair) {
    builder.add_member(TypeId::text, keys[pair * stride], TypeId::text,
                       values[(pair + 1) * stride - 1]);
  };
  return builder.finish_list("{", keys.size() / stride, add, "}");
}

Word aggregate_json_array(const Call& call) {
  if (call.rows == 0) return null_word;
  JsonBuilder builder(call);
  const auto add = [&](std::size_t row) {
    const Word value = call.arguments[0][row];
    if (row > 0 && value != null_word && is_composite(*call.types[0])) builder.punctuate("\n ");
    builder.add_value(*call.types[0], value);
  };
  return builder.finish_list("[", call.rows, add, "]");
}

Word aggregate_json_object(const Call& call) {
  if (call.rows == 0) return null_word;
  JsonBuilder builder(call);
  const auto add = [&](std::size_t row) {
    builder.add_member(*call.types[0], call.arguments[0][row], *call.types[1],
                       call.arguments[1][row]);
  };
  return builder.finish_list("{ ", call.rows, add, " }");
}

struct BuilderNames {
  std::string_view convert;
  std::string_view build_array;
  std::string_view build_object;
  std::string_view object;
  std::string_view agg;
  std::string_view object_agg;
};

void add_builders(Registry& registry, TypeId result, BuilderNames names) {
  using enum TypeId;
  const auto add_variadic = [&](std::string_view name, ScalarKernel build) {
    registry.scalar(name, {}, result, build).strict = false;
    Function& function = registry.scalar(name, {any}, result, build);
    function.variadic = true;
    function.strict = false;
  };
  add_variadic(names.build_array, build_json_arrays);
  add_variadic(names.build_object, build_json_objects);
  registry.scalar(names.convert, {anyelement}, result, kernel<to_json>);
  const SignatureType texts(array, text);
  registry.scalar(names.object, {texts}, result, row_kernel<json_object>);
  registry.scalar(names.object, {texts, texts}, result, row_kernel<json_object>);
  registry.aggregate(names.agg, {anyelement}, result, aggregate_json_array);
  registry.aggregate(names.object_agg, {any, any}, result, aggregate_json_object);
}

}  // namespace

void add_json_builders(Registry& registry) {
  add_builders(registry, TypeId::json,
               {"to_json", "json_build_array", "json_build_object", "json_object", "json_agg",
                "json_object_agg"});
  add_builders(registry, TypeId::jsonb,
               {"to_jsonb", "jsonb_build_array", "jsonb_build_object", "jsonb_object", "jsonb_agg",
                "jsonb_object_agg"});
  registry.scalar("row_to_json", {TypeId::record}, TypeId::json, kernel<to_json>);
  registry.scalar("array_to_json", {TypeId::anyarray}, TypeId::json, kernel<to_json>);
}

}  // namespace kleene::engine::inline values
