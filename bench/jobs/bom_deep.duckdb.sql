-- DuckDB would list every path of bom_deep.sql, so here each round sums its quantities.
WITH RECURSIVE x(piece, qty) AS (
  SELECT 0, 1::hugeint
  UNION ALL
  SELECT bom.piece, sum(x.qty * bom.qty) FROM x JOIN bom ON whole = x.piece GROUP BY bom.piece)
SELECT count(*), sum(total), max(total)
FROM (SELECT piece, sum(qty) AS total FROM x GROUP BY piece) totals;
