-- Delete the comments of banned authors with all replies to them, and mark the threads' openers.
-- A few comments draw most of the replies.
CREATE TABLE comment (id int PRIMARY KEY, reply_to int, author int, body text, pruned boolean);
INSERT INTO comment
SELECT i, CASE WHEN i > 500 THEN 1 + HASH(i, 1) % (1 + HASH(i, 2) % (i - 1)) END,
  HASH(i, 3) % 5000, md5(i::text), false
FROM generate_series(1::bigint, 500000) g(i);
CREATE INDEX comment_reply ON comment (reply_to);
CREATE TABLE banned (author int PRIMARY KEY);
INSERT INTO banned SELECT i * 16 FROM generate_series(1::bigint, 300) g(i);
-- query
WITH RECURSIVE above AS (
  SELECT id, reply_to FROM comment WHERE author IN (SELECT author FROM banned)
  UNION
  SELECT c.id, c.reply_to FROM above a JOIN comment c ON c.id = a.reply_to)
UPDATE comment SET pruned = true WHERE id IN (SELECT id FROM above WHERE reply_to IS NULL);
WITH RECURSIVE doomed AS (
  SELECT id FROM comment WHERE author IN (SELECT author FROM banned)
  UNION
  SELECT c.id FROM doomed d JOIN comment c ON c.reply_to = d.id)
DELETE FROM comment WHERE id IN (SELECT id FROM doomed);
SELECT count(*), sum(id), count(*) FILTER (WHERE pruned) FROM comment;
