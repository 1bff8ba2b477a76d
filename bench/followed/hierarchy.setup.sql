-- A million people, each under a random earlier one.
CREATE TABLE staff AS
SELECT id, CASE WHEN id > 1 THEN 1 + floor(random() * (id - 1))::int END AS boss, md5(id::text) AS name
FROM generate_series(1, 1000000) id;
ALTER TABLE staff ADD PRIMARY KEY (id);
CREATE INDEX ON staff (boss);
