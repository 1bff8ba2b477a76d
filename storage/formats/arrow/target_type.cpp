#include "storage/formats/arrow/target_type.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "storage/formats/arrow/decimal256.h"
#include "storage/formats/arrow/metadata.h"
#include "values/datetime/interval.h"
#include "values/numeric/numeric.h"

namespace kleene::engine::inline storage::arrow {
namespace {

struct SchemaParts {
  std::string format;
  std::string name;
  std::string metadata;
  std::vector<Owned<ArrowSchema>> children;
  std::vector<ArrowSchema*> child_pointers;
};

Owned<ArrowSchema> make_schema(SchemaParts given) {
  auto parts = std::make_unique<SchemaParts>(std::move(given));
  for (Owned<ArrowSchema>& child : parts->children) parts->child_pointers.push_back(child.get());
  ArrowSchema schema{.format = parts->format.c_str(),
                     .name = parts->name.c_str(),
                     .metadata = parts->metadata.empty() ? nullptr : parts->metadata.data(),
                     .flags = ARROW_FLAG_NULLABLE,
                     .n_children = std::ssize(parts->children),
                     .children = parts->child_pointers.data(),
                     .release = [](ArrowSchema* self) {
                       delete static_cast<SchemaParts*>(self->private_data);
                       self->release = nullptr;
                     }};
  schema.private_data = parts.release();
  return Owned(schema);
}

std::string decimal_format(const TargetType& target) {
  const int precision = target.precision();
  return fmt::format("d:{},{}{}", precision, std::min(target.digits.scale, precision),
                     precision > max_fixed_digits ? ",256" : "");
}

std::string format_of(const TargetType& target) {
  switch (target.field.type.id) {
    case TypeId::boolean:
      return "b";
    case TypeId::int2:
      return "s";
    case TypeId::int4:
      return "i";
    case TypeId::int8:
      return "l";
    case TypeId::uint8:
      return "L";
    case TypeId::float4:
      return "f";
    case TypeId::float8:
      return "g";
    case TypeId::numeric:
      return target.is_text ? "u" : decimal_format(target);
    case TypeId::date:
      return "tdD";
    case TypeId::time:
      return "ttu";
    case TypeId::timestamp:
      return "tsu:";
    case TypeId::timestamptz:
      return "tsu:UTC";
    case TypeId::interval:
      return target.is_duration ? "tDu" : "tin";
    case TypeId::uuid:
      return "w:16";
    case TypeId::bytea:
      return "z";
    case TypeId::array:
      return "+l";
    default:
      return is_kept_as_string(target.field.type) ? "u" : "+s";
  }
}

std::string metadata_of(const TargetType& target) {
  const TypeId id = target.field.type.id;
  if (id == TypeId::uuid) return extension_metadata(uuid_extension);
  if (id == TypeId::json || id == TypeId::jsonb) return extension_metadata(json_extension);
  return target.is_text ? extension_metadata(numeric_text_extension) : "";
}

// Arrow's readers want a scale from 0 to the precision.
std::optional<Digits> declared_digits(const Type& type) {
  if (type.modifier < 0) return std::nullopt;
  const int scale = numeric_scale(type.modifier);
  const Digits digits{std::max(numeric_precision(type.modifier) - scale, 0), std::max(scale, 0)};
  if (digits.whole + digits.scale > most_decimal256_digits) return std::nullopt;
  return digits;
}

}  // namespace

TargetType::TargetType(Field column, ExportStyle style) : field(std::move(column)) {
  const Type& type = field.type;
  if (type.id == TypeId::numeric) {
    const std::optional<Digits> declared = declared_digits(type);
    is_text = style.numerics_as_text;
    is_declared = declared.has_value();
    digits = declared.value_or(Digits());
  } else if (type.id == TypeId::interval) {
    is_duration = style.intervals_as_durations;
  } else if (type.id == TypeId::array) {
    children.emplace_back(Field{"item", element_of(type)}, style);
  } else if (type.id == TypeId::record && type.fields != nullptr) {
    for (const Field& part : *type.fields) {
      children.emplace_back(part, style);
      if (part.name.empty()) children.back().field.name = fmt::format("f{}", children.size());
    }
  }
}

void TargetType::admit(const ColumnVector& column) {
  if (field.type.id == TypeId::numeric && !is_text && !is_declared) {
    for (const Word word : column.values_as<Word>()) {
      const Digits needed = digits_of(column, word);
      digits = {std::max(digits.whole, needed.whole), std::max(digits.scale, needed.scale)};
    }
  }
  is_duration = is_duration && std::ranges::all_of(column.values_as<Interval>(),
                                                   [](Interval span) { return span.months == 0; });
  dimensions = std::max(dimensions, column.dimensions);
  for (std::size_t c = 0; c < children.size(); ++c) children[c].admit(column.children[c]);
}

int TargetType::precision() const {
  const int needed = digits.whole + digits.scale;
  if (is_declared) return needed;
  return needed <= max_fixed_digits ? max_fixed_digits : most_decimal256_digits;
}

Owned<ArrowSchema> TargetType::schema() const {
  SchemaParts parts{format_of(*this), field.name, metadata_of(*this)};
  if (dimensions > 1) {
    TargetType inner = *this;
    inner.field.name = "item";
    --inner.dimensions;
    parts.children.push_back(inner.schema());
  } else {
    for (const TargetType& child : children) parts.children.push_back(child.schema());
  }
  return make_schema(std::move(parts));
}

std::string numeric_text(const ColumnVector& column, Word word) {
  if (is_numeric_handle(word))
    return std::string(column.children[0].string_at(numeric_payload(word)));
  if (word == numeric_nan) return "NaN";
  if (is_special_numeric(word)) return word == numeric_infinity ? "Infinity" : "-Infinity";
  const std::size_t scale = numeric_tag(word);
  std::string text = fmt::format("{:0{}}", std::abs(numeric_payload(word)), scale + 1);
  if (scale > 0) text.insert(text.size() - scale, ".");
  return numeric_payload(word) < 0 ? '-' + text : text;
}

Digits digits_of(const ColumnVector& column, Word word) {
  if (is_special_numeric(word)) return {};
  if (is_inline_numeric(word)) {
    const auto above =
        std::ranges::upper_bound(fixed_powers_of_ten, Int128{std::abs(numeric_payload(word))});
    const int count = static_cast<int>(above - fixed_powers_of_ten.begin());
    return {std::max(count - numeric_tag(word), 0), numeric_tag(word)};
  }
  std::string_view text = column.children[0].string_at(numeric_payload(word));
  text.remove_prefix(std::min(text.find_first_not_of("-0"), text.size()));
  const int whole = static_cast<int>(std::min(text.find('.'), text.size()));
  return {whole, std::max(static_cast<int>(text.size()) - whole - 1, 0)};
}

}  // namespace kleene::engine::inline storage::arrow
