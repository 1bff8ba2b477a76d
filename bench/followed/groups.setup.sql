-- 10,000 groups, each in a random earlier one and a tenth of them in two. Then 100,000 users, each
-- in two groups.
CREATE TABLE membership (id serial PRIMARY KEY, member int, team int);
INSERT INTO membership (member, team)
SELECT g, 1 + floor(random() * (g - 1)) FROM generate_series(2, 10000) g
UNION ALL
SELECT g, 1 + floor(random() * (g - 1)) FROM generate_series(10, 10000, 10) g
UNION ALL
SELECT 10001 + i / 2, 1 + floor(random() * 10000) FROM generate_series(0, 199999) i;
CREATE INDEX ON membership (member);
CREATE INDEX ON membership (team);
