// The functions that read a field of a date, time or interval, or cut one down to a field.
#include "values/builtins.h"
#include "values/datetime/interval.h"
#include "values/datetime/unit.h"
#include "values/datetime/zone.h"
#include "values/numeric/numeric.h"

namespace kleene::engine::inline values {
namespace {

// `unit` is at most an hour.
Fixed clock_field(TimeUnit unit, std::int64_t micros) {
  const ClockTime clock(micros);
  if (unit == TimeUnit::hour) return {clock.hour};
  if (unit == TimeUnit::minute) return {clock.minute};
  return {clock.micros, unit == TimeUnit::second ? 6 : unit == TimeUnit::millisecond ? 3 : 0};
}

std::int64_t calendar_field(TimeUnit unit, Word date) {
  const CivilDate civil = civil_from_date(date);
  switch (unit) {
    case TimeUnit::day:
      return civil.day;
    case TimeUnit::week:
      return iso_week_of(date).week;
    case TimeUnit::month:
      return civil.month;
    case TimeUnit::quarter:
      return (civil.month + 2) / 3;
    case TimeUnit::decade:
      return floor_divide(civil.year, 10);
    case TimeUnit::weekday:
      return weekday_of(date);
    case TimeUnit::iso_weekday:
      return date - monday_of(date) + 1;
    case TimeUnit::day_of_year:
      return day_of_year(date);
    case TimeUnit::iso_year:
      return period_of_year(iso_week_of(date).year, 1);
    case TimeUnit::julian_day:
      return date - julian_epoch_date;
    case TimeUnit::epoch:
      return (date - unix_epoch_date) * (micros_per_day / micros_per_second);
    case TimeUnit::zone_offset:
      return 0;
    default:
      return period_of_year(civil.year, static_cast<int>(length_of(unit).months / 12));
  }
}

Fixed interval_field(TimeUnit unit, const Interval& interval) {
  constexpr std::int64_t micros_per_year = 1461 * micros_per_day / 4;
  const std::int32_t months = interval.months % 12;
  if (unit <= TimeUnit::hour) return clock_field(unit, interval.micros);
  if (unit <= TimeUnit::week) return {interval.days / length_of(unit).days};
  if (unit == TimeUnit::month) return {months};
  if (unit == TimeUnit::quarter) return {interval.months >= 0 ? months / 3 + 1 : months / 3 - 1};
  if (unit != TimeUnit::epoch) return {interval.months / length_of(unit).months};
  return {Int128{interval.months / 12} * micros_per_year +
              Interval{months, interval.days, interval.micros}.length(),
          6};
}

bool type_has_field(TypeId type, TimeUnit unit) {
  switch (type) {
    case TypeId::time:
      return unit <= TimeUnit::hour || unit == TimeUnit::epoch;
    case TypeId::interval:
      return unit <= TimeUnit::millennium || unit == TimeUnit::epoch;
    case TypeId::date:
      return unit > TimeUnit::hour && unit != TimeUnit::zone_offset;
    default:
      return unit != TimeUnit::zone_offset || type == TypeId::timestamptz;
  }
}

// A field that only grows is infinite too, and one that goes round is NULL.
Word field_of_infinity(TypeId type, TimeUnit unit, int sign) {
  using enum TimeUnit;
  const bool grows = (unit >= year && unit <= millennium) || (unit >= iso_year && unit <= epoch) ||
                     (type == TypeId::interval && (unit == hour || unit == day));
  if (!grows) return null_word;
  return sign > 0 ? numeric_infinity : numeric_minus_infinity;
}

Word field_as_numeric(Heap& heap, TypeId type, std::string_view name, Word value) {
  const TimeUnit unit = time_unit_for(type, name);
  if (!type_has_field(type, unit)) throw unit_not_supported(type, name);
  if (type == TypeId::interval) {
    const Interval interval = Codec<Interval>::decode(heap, value);
    if (infinite_sign(interval) != 0) return field_of_infinity(type, unit, infinite_sign(interval));
    return numeric_from_fixed(heap, interval_field(unit, interval));
  }
  if (infinite_sign(value) != 0) return field_of_infinity(type, unit, infinite_sign(value));
  if (type == TypeId::date) return numeric_from_integer(heap, calendar_field(unit, value));
  if (unit <= TimeUnit::hour) {
    return numeric_from_fixed(heap,
                              clock_field(unit, type == TypeId::time ? value : time_of(value)));
  }
  if (unit == TimeUnit::epoch) {
    return numeric_from_fixed(
        heap, {Int128{value} - (type == TypeId::time ? 0 : unix_epoch_timestamp), 6});
  }
  const Word field = numeric_from_integer(heap, calendar_field(unit, date_of(value)));
  if (unit != TimeUnit::julian_day) return field;
  return add_numerics(heap, field,
                      divide_numerics(heap, numeric_from_integer(heap, time_of(value)),
                                      numeric_from_integer(heap, micros_per_day)));
}

Word extract_field(const Call& call, std::string_view name, Word value) {
  return field_as_numeric(call.context.heap, call.types[1]->id, name, value);
}

std::optional<double> date_part(const Call& call, std::string_view name, Word value) {
  Heap& heap = call.context.heap;
  const Word field = call.types[1]->id == TypeId::date
                         ? field_as_numeric(heap, TypeId::timestamp, name, timestamp_at(value, 0))
                         : extract_field(call, name, value);
  if (field == null_word) return std::nullopt;
  return numeric_to_float(heap, TypeId::float8, field);
}

TimeUnit truncation_unit(TypeId type, std::string_view name) {
  const TimeUnit unit = time_unit_for(type, name);
  if (unit > TimeUnit::millennium || (unit == TimeUnit::week && type == TypeId::interval)) {
    throw unit_not_supported(type, name);
  }
  return unit;
}

Word truncate_timestamp(const Call& call, std::string_view name, Word timestamp) {
  const TimeUnit unit = truncation_unit(call.function.result.id, name);
  if (infinite_sign(timestamp) != 0) return timestamp;
  const UnitLength length = length_of(unit);
  if (length.micros != 0) return timestamp - floor_modulo(timestamp, length.micros);
  const Word date = date_of(timestamp);
  if (length.days != 0) return timestamp_at(unit == TimeUnit::week ? monday_of(date) : date, 0);
  // Decades start in year 0, but centuries and millennia in year 1.
  const CivilDate civil = civil_from_date(date);
  std::int64_t months = civil.year * 12 + civil.month - 1;
  months -= floor_modulo(unit > TimeUnit::decade ? months - 12 : months, length.months);
  return timestamp_at(date_from_civil({floor_divide(months, 12), floor_modulo(months, 12) + 1}), 0);
}

Word truncate_in_zone(const Call& call, std::string_view name, Word timestamp,
                      std::string_view zone_name) {
  const Zone& zone = find_zone(zone_name);
  const Word local = zone.local_time(timestamp);
  const Word truncated = truncate_timestamp(call, name, local);
  if (infinite_sign(timestamp) != 0 ||
      truncation_unit(call.function.result.id, name) >= TimeUnit::day) {
    return zone.instant(truncated);
  }
  return timestamp - (local - truncated);
}

Interval truncate_interval(std::string_view name, Interval interval) {
  const UnitLength length = length_of(truncation_unit(TypeId::interval, name));
  if (infinite_sign(interval) != 0) return interval;
  if (length.months != 0) {
    return checked_interval(interval.months - interval.months % length.months, 0, 0);
  }
  interval.micros = length.micros == 0 ? 0 : interval.micros - interval.micros % length.micros;
  return interval;
}

}  // namespace

void add_datetime_fields(Registry& registry) {
  using enum TypeId;
  for (const TypeId id : {date, time, timestamp, timestamptz, interval}) {
    registry.scalar("extract", {text, id}, numeric, kernel<extract_field>);
    registry.scalar("date_part", {text, id}, float8, kernel<date_part>);
  }
  for (const TypeId id : {timestamp, timestamptz}) {
    registry.scalar("date_trunc", {text, id}, id, kernel<truncate_timestamp>);
  }
  registry.scalar("date_trunc", {text, timestamptz, text}, timestamptz, kernel<truncate_in_zone>);
  registry.scalar("date_trunc", {text, interval}, interval, kernel<truncate_interval>);
}

}  // namespace kleene::engine::inline values
