-- The quickest time from one place to every other. The roads have cycles, so as written the
-- recursion has no end; Kleene moves the min() inside it and keeps only improvements.
--
-- kleene --table roads=roads.txt -v start=harbour -f query.sql
WITH RECURSIVE
  road (a, b, minutes) AS (
    SELECT column1, column2, column3 FROM roads
    UNION ALL
    SELECT column2, column1, column3 FROM roads
  ),
  trip (place, minutes) AS (
      SELECT :'start'::text, 0
    UNION
      SELECT r.b, t.minutes + r.minutes FROM trip t JOIN road r ON r.a = t.place
  )
SELECT place, min(minutes) AS minutes FROM trip GROUP BY place ORDER BY minutes, place;
