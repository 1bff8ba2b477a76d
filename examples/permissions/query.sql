-- Who may open what, through teams within teams. The view is current after every change.
--
-- kleene -q --table members=members.csv --table grants=grants.csv -f query.sql
CREATE MATERIALIZED VIEW access AS
WITH RECURSIVE allowed (who, resource) AS (
    SELECT team, resource FROM grants
  UNION
    SELECT m.member, a.resource FROM allowed a JOIN members m ON m.team = a.who
)
SELECT who, resource FROM allowed;

\subscribe access

\echo Bo joins the backend team:
INSERT INTO members VALUES ('bo', 'backend');

\echo Bo leaves the frontend team, and loses nothing:
DELETE FROM members WHERE member = 'bo' AND team = 'frontend';

\echo The grant of the wiki moves from everyone to engineering:
UPDATE grants SET team = 'engineering' WHERE resource = 'wiki';

\echo Why may Ada open the source?
\why access ('ada', 'source')
