-- What to buy for one bicycle. Quantities multiply down the levels and add up across them.
--
-- kleene --table parts=parts.csv --table prices=prices.csv -f query.sql
WITH RECURSIVE needed (part, quantity) AS (
    VALUES ('bicycle', 1)
  UNION ALL
    SELECT p.part, n.quantity * p.quantity
    FROM needed n JOIN parts p ON p.assembly = n.part
)
SELECT part, sum(quantity) AS quantity, sum(quantity * price) AS cost
FROM needed JOIN prices USING (part)
GROUP BY part
ORDER BY cost DESC;
