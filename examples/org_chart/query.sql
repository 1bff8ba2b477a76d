-- Everyone's chain of command, and how many people work under them.
--
-- kleene --table staff=staff.csv -f query.sql
WITH RECURSIVE chain (id, path, names) AS (
    SELECT id, ARRAY[id], name FROM staff WHERE manager_id IS NULL
  UNION ALL
    SELECT s.id, c.path || s.id, c.names || ' > ' || s.name
    FROM chain c JOIN staff s ON s.manager_id = c.id
)
SELECT c.names AS chain, s.title,
       (SELECT count(*) - 1 FROM chain below WHERE c.id = ANY (below.path)) AS reports
FROM chain c JOIN staff s USING (id)
ORDER BY c.path;
