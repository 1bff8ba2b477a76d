-- A filter above a closure, which need not be built.
WITH RECURSIVE t(a, b) AS (
  SELECT a, b FROM graph
  UNION
  SELECT t.a, e.b FROM t JOIN graph e ON e.a = t.b)
SELECT count(*), coalesce(sum(a), 0) FROM t WHERE b = 1;
