"""What generated queries are made of. In a form, <type> stands for an expression of that type."""

# Equal values of these types print the same, so it never matters which of them DISTINCT or min
# keeps: a "money" always has two decimals.
PLAIN_TYPES = ["int"] * 7 + ["text", "text", "bool", "money", "date", "ints", "huge"]

# Values of these types can be equal and yet be told apart, as 1.0 and 1.00 can. Where SQL merges
# equal values it may keep either spelling, so each type comes in two forms. The "spelled" form is
# that of a table's column or a constant, and anything may be asked of it. The loose form is that of
# a query's column, and only what is the same for all spellings may be asked of it.
LOOSE = {
    "spelled_decimal": "decimal",
    "spelled_float": "float",
    "spelled_span": "span",
    "spelled_padded": "padded",
}

# Gives all equal values of a loose type one spelling.
CANONICAL = {
    "decimal": "trim_scale({})",
    "float": "({} + 0)",
    "span": "justify_interval({})",
    "padded": "({})::text",
}

# The types that a query's columns have.
COLUMN_TYPES = PLAIN_TYPES + list(CANONICAL)

SQL_NAMES = {
    "money": "numeric",
    "ints": "int[]",
    "huge": "bigint",
    "decimal": "numeric",
    "float": "float8",
    "span": "interval",
    "padded": "bpchar",
}

LITERALS = {
    "huge": [
        "0",
        "1",
        "2147483647",
        "2147483648",
        "(-2147483649)",
        "4611686018427387904",
        "9223372036854775807",
        "(-9223372036854775807)",
    ],
    "decimal": [
        "1",
        "1.0",
        "1.00",
        "0",
        "0.0",
        "2.5",
        "2.50",
        "(-1.0)",
        "'NaN'",
        "'Infinity'",
        "'-Infinity'",
    ],
    # Sums of these are exact, and so the same in any order.
    "float": ["0", "'-0'", "0", "'-0'", "1", "2.5", "(-1)", "'NaN'", "'Infinity'", "'-Infinity'"],
    "span": [
        "'1 mon'",
        "'30 days'",
        "'720 hours'",
        "'1 day'",
        "'24 hours'",
        "'0'",
        "'1 mon -30 days'",
        "'-1 day'",
    ],
    "padded": ["'a'", "'a '", "'a  '", "'b'", "'b '", "''", "' '"],
    "int": ["0", "1", "2", "3", "4", "5", "7", "(-1)"],
    "text": ["''", "'a'", "'b'", "'ab'", "'B c'", "'é'", "'1'"],
    "bool": ["true", "true", "false"],
    "money": ["0.00", "1.50", "2.00", "(-3.25)", "10.99"],
    "date": ["'2023-12-31'", "'2024-01-31'", "'2024-02-29'", "'2024-03-01'"],
    "ints": ["'{}'", "'{1}'", "'{1,2}'", "'{3,NULL,2}'"],
    "bigint": ["0", "(-7)", "4294967296", "3037000500", "(-99999999999999999)"],
    "numeric": [
        "0",
        "1",
        "0.5",
        "(-2.50)",
        "0.007",
        "9999.9999",
        "1e-12",
        "123456789.123456789",
        "1e25",
        "0.33333333333333333333",
        "'NaN'",
    ],
    "float8": ["0", "0.1", "(-2.5)", "3", "1e15", "1e-7", "'Infinity'", "'NaN'"],
    "real": ["0.1", "(-7)", "16777216", "1e10"],
    "timestamp": [
        "'2024-01-31 10:30'",
        "'1999-12-31 23:59:59.999999'",
        "'2020-02-29'",
        "'1900-03-01 00:00:00.5'",
    ],
    "interval": ["'1 day'", "'1 mon'", "'-1 year 3 days'", "'25:30:00.25'", "'1 mon -1 day -1 s'"],
}

# These never fail, so no answer depends on which rows an engine evaluates them for.
SAFE_FORMS = {
    "huge": ["(<huge> / 2)", "(<huge> / 4 - <int>)", "(<int>)::bigint", "(<huge> % 4294967296)"],
    "decimal": [
        "(<decimal> + <decimal>)",
        "(<decimal> - <int>)",
        "(<decimal> * (<int> % 3))",
        "round(<decimal>)",
        "abs(<decimal>)",
        "(<huge> + <decimal>)",
    ],
    "float": ["(<float> + <float>)", "(<int> - <float>)", "(<float> * (<int> % 3))", "(-<float>)"],
    "span": ["(<span> + <span>)", "(<span> - <span>)", "(-<span>)"],
    "padded": ["(<text>)::bpchar", "(<padded>)::char(2)::bpchar"],
    "spelled_decimal": [
        "(<spelled_decimal> + <spelled_decimal>)",
        "(<spelled_decimal> * 1.0)",
        "round(<spelled_decimal>, 2)",
        "trim_scale(<spelled_decimal>)",
    ],
    "spelled_float": ["(-<spelled_float>)", "(<spelled_float> * (<int> % 3))"],
    "spelled_span": [
        "(<spelled_span> + <spelled_span>)",
        "justify_days(<spelled_span>)",
        "justify_hours(<spelled_span>)",
    ],
    "spelled_padded": ["(<spelled_padded>)::char(2)::bpchar"],
    "int": [
        "(<int> + <int>)",
        "(<int> + 1)",
        "(<int> - <int>)",
        "(<int> % 9 * <int> % 11)",
        "(<int> % 3)",
        "(<int> / nullif(<int>, 0))",
        "abs(<int>)",
        "(-<int>)",
        "length(<text>)",
        "cardinality(<ints>)",
        "(<ints>)[<int>]",
        "(<bool>)::int",
        "(<date> - <date>)",
        "(<money>)::int",
        "array_position(<ints>, <int>)",
    ],
    "text": [
        "left(<text> || <text>, 9)",
        "(<int>)::text",
        "upper(<text>)",
        "right(<text>, <int>)",
        "left(concat(<text>, <int>), 9)",
        "replace(<text>, 'a', 'b')",
        "reverse(<text>)",
        "array_to_string(<ints>, '-')",
        "ROW(<int>, <bool>)::text",
    ],
    "bool": [
        "(<bool> AND <bool>)",
        "(<bool> OR <bool>)",
        "(<bool> OR <bool>)",
        "(NOT <bool>)",
        "(<bool> IS NOT TRUE)",
        "(<int> IN (<int>, 1, 2))",
        "(<int> NOT IN (3, <int>))",
        "(<int> BETWEEN <int> AND 5)",
        "(<int> = ANY (<ints>))",
        "(<int> <> ALL (<ints>))",
        "(<text> LIKE '%a%')",
        "(<ints> && <ints>)",
        "((<int>, <int>) < (<int>, <int>))",
        "(<money> > <int>)",
    ],
    "money": [
        "(<money> + <money>)",
        "(<money> * (<int> % 3))",
        "round(<money> / 3, 2)",
        "(<int> + 0.00)",
    ],
    "date": ["(<date> + <int> % 40)", "(<date> + interval '1 month')::date"],
    "ints": [
        "(<ints> || <int>)",
        "(<int> || <ints>)",
        "ARRAY[<int>]",
        "ARRAY[<int>, <int>]",
        "(<ints>)[1:2]",
        "array_remove(<ints>, <int>)",
    ],
}

# These tell equal values apart.
REVEALING_FORMS = {
    "int": [
        "scale(<spelled_decimal>)",
        "octet_length(<spelled_padded>)",
        "extract(day FROM <spelled_span>)::int",
    ],
    "text": [
        "(<spelled_decimal>)::text",
        "(<spelled_float>)::text",
        "(<spelled_span>)::text",
        "concat(<spelled_padded>, '.')",
    ],
    "bool": ["(<spelled_padded> LIKE '_')", "(atan2(<spelled_float>, -1) < 0)"],
    "date": ["(<date> + <spelled_span>)::date"],
}

# Only for queries without a table, where every part is evaluated and errors must agree too.
SCALAR_FORMS = {
    "int": [
        "(<int> * <int>)",
        "(<int> / <int>)",
        "(<int> << <int>)",
        "(<bigint>)::int",
        "(<float8>)::int",
        "coalesce(scale(<numeric>), 0)",
        "gcd(<int>, <int>)",
        "(<date> - <date>)",
    ],
    "bigint": [
        "(<bigint> + <int>)",
        "(<bigint> * <bigint>)",
        "(<bigint> % <bigint>)",
        "(<bigint> / <int>)",
        "(<bigint> # <bigint>)",
        "(<numeric>)::bigint",
    ],
    "numeric": [
        "(<numeric> + <numeric>)",
        "(<numeric> - <bigint>)",
        "(<numeric> * <numeric>)",
        "(<numeric> / <numeric>)",
        "(<int> / <numeric>)",
        "(<numeric> % <numeric>)",
        "round(<numeric>, <int> % 9)",
        "trunc(<numeric>, <int> % 9)",
        "ceil(<numeric>)",
        "sqrt(<numeric>)",
        "ln(<numeric>)",
        "log(<numeric>)",
        "exp(<numeric> % 50)",
        "(<float8>)::numeric",
        "(<real>)::numeric",
        "(<numeric>)::numeric(12, 3)",
        "extract(epoch FROM <interval>)",
        "extract(week FROM <timestamp>)",
    ],
    "float8": [
        "(<float8> + <real>)",
        "(<float8> * <numeric>)",
        "(<float8> / <float8>)",
        "(<real> - <int>)",
        "round(<float8>)",
        "sqrt(<float8>)",
        "(<bigint>)::float8",
        "date_part('second', <timestamp>)",
    ],
    "real": ["(<real> * <real>)", "(<real> + <real>)", "(<float8>)::real", "(<numeric>)::real"],
    "bool": [
        "(<numeric> < <float8>)",
        "(<numeric> = <bigint>)",
        "(<interval> <= <interval>)",
        "(<date> < <timestamp>)",
        "(<real> = <numeric>)",
    ],
    "date": ["(<timestamp>)::date", "make_date(2024, <int>, <int>)"],
    "timestamp": [
        "(<timestamp> + <interval>)",
        "(<date> - <interval>)",
        "date_trunc('week', <timestamp>)",
        "date_trunc('quarter', <timestamp>)",
    ],
    "interval": [
        "(<timestamp> - <timestamp>)",
        "age(<timestamp>, <timestamp>)",
        "(<interval> + <interval>)",
        "(<interval> * 0.37)",
        "(<interval> / (<int> % 99))",
        "justify_interval(<interval>)",
        "justify_hours(<interval>)",
        "(<interval>)::text::interval",
    ],
    "text": [
        "to_char(<timestamp>, 'FMDay DDth Mon IYYY-IW HH12:MI:SS.MS am')",
        "to_char(<numeric> % 1e4, 'FM9,990.099')",
        "to_char(<int>, 'S0999')",
    ],
}

COMPARISONS = ["=", "=", "<>", "<", "<=", ">", ">=", "IS DISTINCT FROM", "IS NOT DISTINCT FROM"]

# Each is a call and what follows its FILTER or OVER clause.
AGGREGATES = {
    "huge": [("min(<huge>)", ""), ("max(<huge>)", "")],
    "decimal": [
        ("sum(<decimal>)", ""),
        ("sum(<huge>)", ""),
        ("min(<decimal>)", ""),
        ("max(<decimal>)", ""),
    ],
    "float": [("sum(<float>)", ""), ("min(<float>)", ""), ("max(<float>)", "")],
    "span": [("sum(<span>)", ""), ("min(<span>)", ""), ("max(<span>)", "")],
    "padded": [("min(<padded>)", ""), ("max(<padded>)", "")],
    "int": [
        ("count(*)", "::int"),
        ("count(<text>)", "::int"),
        ("sum(<int>)", "::int % 1000"),
        ("min(<int>)", ""),
        ("max(<int>)", ""),
        ("bit_or(<int>)", ""),
    ],
    "text": [("min(<text>)", ""), ("max(<text>)", ""), ("avg(<int>)", "::text")],
    "bool": [("bool_and(<bool>)", ""), ("bool_or(<bool>)", "")],
    "money": [("sum(<money>)", " % 1000"), ("min(<money>)", "")],
    "date": [("min(<date>)", ""), ("max(<date>)", "")],
    "ints": [("min(<ints>)", ""), ("max(<ints>)", "")],
}

# Frames that hold the same rows however ties are ordered.
PEER_FRAMES = [
    "",
    " RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING",
    " GROUPS 1 PRECEDING",
    " GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE GROUP",
    " RANGE BETWEEN 1 PRECEDING AND 2 FOLLOWING",
    " RANGE UNBOUNDED PRECEDING EXCLUDE TIES",
]

# Each table's columns and its number of rows. A column named "id" is a primary key.
TABLES = {
    "edge": ({"a": "int", "b": "int", "weight": "int"}, 10),
    "node": ({"id": "int", "parent": "int", "name": "text", "price": "money"}, 7),
    "event": ({"kind": "int", "tag": "text", "done": "bool", "due": "date", "refs": "ints"}, 6),
    "pair": ({"x": "int", "y": "int"}, 4),
    "sample": (
        {
            "lot": "int",
            "amount": "spelled_decimal",
            "ratio": "spelled_float",
            "term": "spelled_span",
            "code": "spelled_padded",
            "serial": "huge",
        },
        7,
    ),
}

# Column types with modifiers, and constants that the modifier cuts, rounds or reads differently.
INTERVAL_TEXTS = ["'1'", "'2'", "'1:30'", "'2:03:04.56'", "'1 year 2 mons 3 days'", "'1.5 days'"]
TIME_TEXTS = ["'2024-01-31 10:30:59.5'", "'1999-12-31 23:59:59.999'", "'2020-02-29 00:00'"]
MODIFIED_TYPES = {
    "numeric(5, 2)": ["1", "1.005", "-2.5", "'3.14159'", "'NaN'"],
    "numeric(3)": ["1.5", "2.5", "-0.4", "'7'"],
    "smallint": ["1", "2.5", "-3.5", "'4'"],
    "real": ["0.1", "16777217", "'-0'", "'Infinity'"],
    "char(3)": ["'a'", "'ab '", "'abc  '", "12"],
    "varchar(2)": ["'a'", "'a '", "'ab   '", "12"],
    "numeric(3, 1)[]": ["'{1}'", "'{1.25,NULL}'", "'{}'"],
    "timestamp(0)": TIME_TEXTS,
    "timestamptz(1)": TIME_TEXTS,
    "time(0)": TIME_TEXTS,
    "interval(1)": INTERVAL_TEXTS,
    "interval year": INTERVAL_TEXTS,
    "interval day to hour": INTERVAL_TEXTS,
    "interval minute": INTERVAL_TEXTS,
    "interval minute to second": INTERVAL_TEXTS,
}

# Each type that reads the clock for some words, with the function that gives its present value.
CLOCKS = {"timestamptz": "now()", "timestamp": "localtimestamp", "date": "current_date"}
CLOCK_WORDS = ["'now'", "'now'", "'now'", "'today'", "'tomorrow'", "'yesterday'"]
