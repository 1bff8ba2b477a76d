-- Everything that one package pulls in, drawn as a tree. Two of them need each other.
--
-- kleene --format tree -f query.sql
WITH RECURSIVE pulled_in (name, needed_by) AS (
    SELECT 'app', NULL::text
  UNION
    SELECT need, p.name
    FROM pulled_in
    JOIN read_json('packages.jsonl') p USING (name),
    jsonb_array_elements_text(p.needs) AS need
)
SELECT name, needed_by FROM pulled_in ORDER BY name;
