-- Text functions, an index and grouping, in memory.
CREATE TABLE items(id INTEGER PRIMARY KEY, name TEXT, note TEXT);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300000)
INSERT INTO items SELECT i, printf('name-%d', i * 7919 % 10007), hex(zeroblob(i % 40)) || i FROM n;
CREATE INDEX by_name ON items(name);
SELECT count(*), sum(length(notes)) FROM (SELECT group_concat(upper(note)) AS notes FROM items GROUP BY name);
UPDATE items SET note = replace(note, '00', 'x') WHERE id % 3 = 0;
SELECT count(DISTINCT json_extract(json_object('note', note), '$.note')) FROM items;
