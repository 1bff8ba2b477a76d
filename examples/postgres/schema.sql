-- The application's own tables. Teams may be members of teams.
CREATE TABLE members (member text, team text, PRIMARY KEY (member, team));
CREATE TABLE grants (team text, resource text, PRIMARY KEY (team, resource));

INSERT INTO members VALUES
  ('ada', 'backend'), ('bo', 'support'),
  ('backend', 'engineering'), ('engineering', 'everyone'), ('support', 'everyone');
INSERT INTO grants VALUES ('everyone', 'wiki'), ('engineering', 'source'), ('backend', 'database');
