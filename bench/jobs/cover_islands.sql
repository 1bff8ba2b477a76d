-- Unbroken spells of insurance: a policy continues another if it starts within 30 days of its end.
CREATE TABLE policy (id int PRIMARY KEY, member_id int NOT NULL, starts date, ends date);
INSERT INTO policy
SELECT i, i / 15, DATE '2015-01-01' + (HASH(i, 1) % 3000)::int,
  DATE '2015-01-01' + (HASH(i, 1) % 3000 + 30 + HASH(i, 2) % 335)::int
FROM generate_series(0::bigint, 300000) g(i);
CREATE INDEX policy_member ON policy (member_id, starts);
-- query
WITH RECURSIVE spell AS (
  SELECT member_id, starts, ends FROM policy p
  WHERE NOT EXISTS (
    SELECT 1 FROM policy q
    WHERE q.member_id = p.member_id AND q.starts < p.starts AND q.ends + 30 >= p.starts)
  UNION
  SELECT s.member_id, s.starts, p.ends
  FROM spell s JOIN policy p
    ON p.member_id = s.member_id AND p.starts <= s.ends + 30 AND p.ends > s.ends)
SELECT count(*), sum(ends - starts), max(ends - starts)
FROM (SELECT member_id, starts, max(ends) AS ends FROM spell GROUP BY member_id, starts) islands;
