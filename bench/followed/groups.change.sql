-- :rows memberships of users each move to another group.
\set first random(11000, 211000 - :rows)
UPDATE membership SET team = 1 + floor(random() * 10000) WHERE id BETWEEN :first AND :first + :rows - 1;
