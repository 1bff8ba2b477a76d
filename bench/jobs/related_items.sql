-- Suggestions for some items: follow each one's three best matches that are in stock, four deep.
CREATE TABLE item (id int PRIMARY KEY, in_stock boolean NOT NULL);
INSERT INTO item SELECT i, HASH(i, 1) % 5 > 0 FROM generate_series(0::bigint, 25000) g(i);
CREATE TABLE likeness (item_id int NOT NULL, other_id int NOT NULL, score int NOT NULL);
INSERT INTO likeness
SELECT i / 24, HASH(i, 2) % 25000, HASH(i, 3) % 10000 FROM generate_series(0::bigint, 600000) g(i);
CREATE INDEX likeness_best ON likeness (item_id, score DESC);
-- query
WITH RECURSIVE suggestion AS (
  SELECT id AS seed, id, 0 AS hops FROM item WHERE id % 20 = 0
  UNION ALL
  SELECT s.seed, best.other_id, s.hops + 1
  FROM suggestion s CROSS JOIN LATERAL (
    SELECT l.other_id FROM likeness l JOIN item i ON i.id = l.other_id
    WHERE l.item_id = s.id AND i.in_stock ORDER BY l.score DESC, l.other_id LIMIT 3) best
  WHERE s.hops < 4)
SELECT count(*), count(DISTINCT id), sum(id) FROM suggestion WHERE id <> seed;
