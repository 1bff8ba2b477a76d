-- Who settles each dispute: the lowest manager above both parties.
CREATE TABLE employee (id int PRIMARY KEY, manager_id int);
INSERT INTO employee
SELECT i, CASE WHEN i > 0 THEN HASH(i, 1) % i END FROM generate_series(0::bigint, 200000) g(i);
CREATE TABLE dispute (id int PRIMARY KEY, raised_by int NOT NULL, against int NOT NULL);
INSERT INTO dispute
SELECT i, HASH(i, 2) % 200000, HASH(i, 3) % 200000 FROM generate_series(1::bigint, 40000) g(i);
-- query
WITH RECURSIVE one_side AS (
  SELECT id, raised_by AS person, 0 AS steps FROM dispute
  UNION ALL
  SELECT s.id, e.manager_id, s.steps + 1
  FROM one_side s JOIN employee e ON e.id = s.person WHERE e.manager_id IS NOT NULL),
other_side AS (
  SELECT id, against AS person, 0 AS steps FROM dispute
  UNION ALL
  SELECT s.id, e.manager_id, s.steps + 1
  FROM other_side s JOIN employee e ON e.id = s.person WHERE e.manager_id IS NOT NULL),
shared AS (
  SELECT a.person, a.steps + b.steps AS distance,
    row_number() OVER (PARTITION BY a.id ORDER BY a.steps) AS place
  FROM one_side a JOIN other_side b ON b.id = a.id AND b.person = a.person)
SELECT count(*), sum(person), sum(distance) FROM shared WHERE place = 1;
