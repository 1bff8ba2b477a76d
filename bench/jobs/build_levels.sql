-- The order in which to build packages: each comes one level after its last dependency.
CREATE TABLE package (id int PRIMARY KEY, name text NOT NULL);
INSERT INTO package SELECT i, 'lib' || i FROM generate_series(0::bigint, 60000) g(i);
CREATE TABLE dependency (package_id int NOT NULL, needs_id int NOT NULL);
INSERT INTO dependency
SELECT DISTINCT i / 4, HASH(i, 1) % (i / 4) FROM generate_series(2000::bigint, 240000) g(i);
CREATE INDEX dependency_needs ON dependency (needs_id);
-- query
WITH RECURSIVE stage AS (
  SELECT id, 0 AS level FROM package WHERE id NOT IN (SELECT package_id FROM dependency)
  UNION
  SELECT d.package_id, s.level + 1 FROM stage s JOIN dependency d ON d.needs_id = s.id),
plan AS (
  SELECT p.name, max(s.level) AS level FROM stage s JOIN package p ON p.id = s.id GROUP BY p.name)
SELECT count(*), sum(level), max(level) FROM plan;
