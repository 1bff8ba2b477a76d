-- All reachable pairs. Also as a view.
WITH RECURSIVE t(a, b) AS (
  SELECT a, b FROM graph
  UNION
  SELECT t.a, e.b FROM t JOIN graph e ON e.a = t.b)
SELECT count(*), sum(b) FROM t;
