-- An ordinary client of PostgreSQL. It changes its own tables, and reads kleene.access.
PREPARE people AS
SELECT who, string_agg(resource, ', ' ORDER BY resource) AS may_open
FROM kleene.access WHERE who IN ('ada', 'bo') GROUP BY who ORDER BY who;

\echo At the start:
EXECUTE people;

\echo Bo joins the backend team:
INSERT INTO members VALUES ('bo', 'backend');
SELECT kleene.wait() \gset
EXECUTE people;

\echo The backend team leaves engineering:
DELETE FROM members WHERE member = 'backend' AND team = 'engineering';
SELECT kleene.wait() \gset
EXECUTE people;
