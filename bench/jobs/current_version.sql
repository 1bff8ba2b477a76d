-- Order lines name part numbers that may have been replaced many times. Total them by current part.
CREATE TABLE part (part_no text PRIMARY KEY, replaced_by text);
INSERT INTO part
SELECT 'PN-' || i, CASE WHEN HASH(i, 1) % 6 > 0 AND i < 120000 THEN 'PN-' || (i + 1) END
FROM generate_series(1::bigint, 120000) g(i);
CREATE TABLE order_line (id int PRIMARY KEY, part_no text NOT NULL, qty int NOT NULL);
INSERT INTO order_line
SELECT i, 'PN-' || (1 + HASH(i, 2) % 120000), 1 + HASH(i, 3) % 9
FROM generate_series(1::bigint, 250000) g(i);
-- query
WITH RECURSIVE chain AS (
  SELECT part_no AS original, part_no, replaced_by, 0 AS hops FROM part
  UNION ALL
  SELECT c.original, p.part_no, p.replaced_by, c.hops + 1
  FROM chain c JOIN part p ON p.part_no = c.replaced_by),
latest AS (SELECT DISTINCT ON (original) original, part_no FROM chain ORDER BY original, hops DESC)
SELECT count(*), sum(qty * qty), max(part_no)
FROM (
  SELECT l.part_no, sum(o.qty) AS qty
  FROM order_line o JOIN latest l ON l.original = o.part_no GROUP BY l.part_no) demand;
