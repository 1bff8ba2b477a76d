-- The earliest arrival at each stop, over a month of departures, with changes of 2 to 60 minutes.
CREATE TABLE conn (a int, b int, dep timestamp, arr timestamp);
INSERT INTO conn
SELECT i % 300, (i % 300 + 1 + HASH(i % 1200, 1) % 40) % 300,
  TIMESTAMP '2026-01-01' + (HASH(i, 2) % 43200) * INTERVAL '1 minute',
  TIMESTAMP '2026-01-01' + (HASH(i, 2) % 43200 + 10 + HASH(i, 3) % 50) * INTERVAL '1 minute'
FROM generate_series(0::bigint, 599999) g(i);
CREATE INDEX conn_a ON conn (a, dep);
-- query
WITH RECURSIVE r(stop, t) AS (
  SELECT i::int, TIMESTAMP '2026-01-10 06:00' FROM generate_series(0::bigint, 4) g(i)
  UNION
  SELECT c.b, c.arr
  FROM r JOIN conn c
    ON c.a = r.stop AND c.dep BETWEEN r.t + INTERVAL '2 minutes' AND r.t + INTERVAL '60 minutes'
  WHERE r.t < TIMESTAMP '2026-01-14 06:00')
SELECT count(*), max(t) FROM (SELECT stop, min(t) AS t FROM r GROUP BY stop) earliest;
