-- Who may open what. The follower keeps this as the table kleene.access.
CREATE MATERIALIZED VIEW access AS
WITH RECURSIVE allowed (who, resource) AS (
    SELECT team, resource FROM grants
  UNION
    SELECT m.member, a.resource FROM allowed a JOIN members m ON m.team = a.who
)
SELECT who, resource FROM allowed;

CREATE INDEX ON access (who, resource);
