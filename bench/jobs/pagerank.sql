-- Fifteen rounds of PageRank, with a GROUP BY in the step.
CREATE TABLE e (a int, b int);
INSERT INTO e SELECT i % 30000, HASH(i, 1) % 30000 FROM generate_series(0::bigint, 179999) g(i);
CREATE INDEX e_a ON e (a);
CREATE TABLE deg (a int PRIMARY KEY, n int);
INSERT INTO deg SELECT a, count(*) FROM e GROUP BY a;
-- query
WITH RECURSIVE pr(it, n, r) AS (
  SELECT 0, a, 1::float8 FROM deg
  UNION ALL
  SELECT it + 1, b, 0.15 + 0.85 * sum(c)
  FROM (
    SELECT it, e.b, r / deg.n AS c
    FROM pr JOIN deg ON deg.a = pr.n JOIN e ON e.a = pr.n WHERE it < 15) shares
  GROUP BY it, b)
SELECT count(*), round(sum(r * r)::numeric, 2) FROM pr WHERE it = 15;
