-- :rows people, below the top thousand, each move with all who are under them.
\set first random(1001, 1000001 - :rows)
UPDATE staff SET boss = 1 + floor(random() * (id - 1)) WHERE id BETWEEN :first AND :first + :rows - 1;
