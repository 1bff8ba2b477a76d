-- Split comma-separated lists of tags by recursion, and count the tags.
CREATE TABLE post (id int, tags text);
INSERT INTO post
SELECT i / 12, string_agg('tag' || (HASH(i, 1) % 5000), ',' ORDER BY i)
FROM generate_series(0::bigint, 959999) g(i) GROUP BY i / 12;
-- query
WITH RECURSIVE s(id, tag, rest) AS (
  SELECT id, NULL::text, tags || ',' FROM post
  UNION ALL
  SELECT id, substr(rest, 1, strpos(rest, ',') - 1), substr(rest, strpos(rest, ',') + 1)
  FROM s WHERE rest <> '')
SELECT count(*), sum(c * c)
FROM (SELECT tag, count(*) AS c FROM s WHERE tag IS NOT NULL GROUP BY tag) counted;
