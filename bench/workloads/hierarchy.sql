-- The depth of every node of a tree. Also as a view.
WITH RECURSIVE below(n, depth) AS (
  SELECT 0, 0
  UNION ALL
  SELECT e.b, depth + 1 FROM below JOIN tree e ON e.a = below.n)
SELECT count(*), sum(depth) FROM below;
