-- Shortest distances on a cyclic graph. Also as a view.
-- Not for: PostgreSQL and SQLite, on which it never ends.
WITH RECURSIVE p(n, d) AS (
  SELECT 0, 0
  UNION
  SELECT e.b, p.d + e.w FROM p JOIN web e ON e.a = p.n)
SELECT count(*), sum(d) FROM (SELECT n, min(d) AS d FROM p GROUP BY n) best;
