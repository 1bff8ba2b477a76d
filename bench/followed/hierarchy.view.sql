-- Everyone's depth, and the division that they are in.
CREATE MATERIALIZED VIEW answer AS
WITH RECURSIVE chart(id, depth, division) AS (
  SELECT id, 1, id FROM staff WHERE boss = 1
  UNION ALL
  SELECT s.id, c.depth + 1, c.division FROM chart c JOIN staff s ON s.boss = c.id)
SELECT * FROM chart;
