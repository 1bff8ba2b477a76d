-- DuckDB would list every path of route_tree.sql, so it gets its own keyed recursion.
WITH RECURSIVE r(town, km, route) USING KEY (town) AS (
  SELECT 0, 0, [0]
  UNION ALL
  SELECT b, min(r.km + road.km), arg_min(list_append(r.route, b), r.km + road.km)
  FROM r JOIN road ON a = r.town LEFT JOIN recurring.r old ON old.town = b
  WHERE old.km IS NULL OR r.km + road.km < old.km GROUP BY b)
SELECT count(*), sum(km), count(*) FILTER (WHERE route[1] = 0 AND route[-1] = town) FROM r;
