-- One search of a large graph, where loading and indexing count. Also as a view.
WITH RECURSIVE r(n) AS (
  SELECT 0
  UNION
  SELECT e.b FROM r JOIN web e ON e.a = r.n)
SELECT count(*), sum(n) FROM r;
