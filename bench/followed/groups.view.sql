-- Every group that each user or group is in, directly or not.
CREATE MATERIALIZED VIEW answer AS
WITH RECURSIVE belongs(member, team) AS (
  SELECT member, team FROM membership
  UNION
  SELECT b.member, m.team FROM belongs b JOIN membership m ON m.member = b.team)
SELECT * FROM belongs;
