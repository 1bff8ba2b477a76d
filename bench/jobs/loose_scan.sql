-- A loose index scan: the distinct users of a big table.
CREATE TABLE event (id int, usr int, ts bigint, val int);
INSERT INTO event
SELECT i, HASH(i, 1) % 2000, i * 10 + HASH(i, 2) % 10, HASH(i, 3) % 1000
FROM generate_series(1::bigint, 1000000) g(i);
CREATE INDEX event_usr ON event (usr, ts);
-- query
WITH RECURSIVE t(u) AS (
  SELECT min(usr) FROM event
  UNION ALL
  SELECT (SELECT min(usr) FROM event WHERE usr > t.u) FROM t WHERE t.u IS NOT NULL)
SELECT count(u), sum(u) FROM t;
