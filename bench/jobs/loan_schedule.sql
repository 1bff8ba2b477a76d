-- The monthly repayments of a book of loans, with interest rounded to the cent.
CREATE TABLE loan (
  id int PRIMARY KEY, opened date, principal numeric(14, 2), monthly_rate numeric(7, 6),
  payment numeric(14, 2));
INSERT INTO loan
SELECT i, DATE '2020-01-01' + (HASH(i, 1) % 1800)::int, 50000 + HASH(i, 2) % 150000,
  (1500 + HASH(i, 3) % 3500) * 0.000001, 1200 + HASH(i, 4) % 800
FROM generate_series(1::bigint, 12000) g(i);
-- query
WITH RECURSIVE schedule AS (
  SELECT id, opened AS due, principal AS balance, 0::numeric(14, 2) AS interest FROM loan
  UNION ALL
  SELECT s.id, (s.due + INTERVAL '1 month')::date,
    greatest(s.balance + round(s.balance * l.monthly_rate, 2) - l.payment, 0)::numeric(14, 2),
    round(s.balance * l.monthly_rate, 2)::numeric(14, 2)
  FROM schedule s JOIN loan l ON l.id = s.id
  WHERE s.balance > 0)
SELECT count(*), sum(income), max(income)
FROM (SELECT extract(year FROM due), sum(interest) AS income FROM schedule GROUP BY 1) yearly;
