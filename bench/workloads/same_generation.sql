-- No column passes through the recursion unchanged, and most rows are derived many times.
WITH RECURSIVE s(x, y) AS (
  SELECT l.b, r.b FROM graph l JOIN graph r ON r.a = l.a WHERE l.b <> r.b
  UNION
  SELECT l.b, r.b FROM s JOIN graph l ON l.a = s.x JOIN graph r ON r.a = s.y)
SELECT count(*), sum(y) FROM s;
