-- Schema, planner, virtual machine and built-in functions, in memory.
PRAGMA foreign_keys = ON;
CREATE TABLE author(id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE COLLATE NOCASE,
                    born INT CHECK (born > 1000) DEFAULT 1900);
CREATE TABLE book(id INTEGER PRIMARY KEY, author REFERENCES author ON DELETE CASCADE ON UPDATE SET NULL,
                  title TEXT, price REAL, cover BLOB, taxed AS (round(price * 1.2, 2)));
CREATE TABLE tag(book INT, word TEXT, uses INT DEFAULT 1, PRIMARY KEY (book, word)) WITHOUT ROWID;
CREATE TABLE log(what TEXT, book INT) STRICT;
CREATE INDEX by_author ON book(author, price DESC);
CREATE INDEX by_title ON book(lower(title)) WHERE price > 10;
CREATE VIEW shelf AS SELECT book.id, name, title, price FROM book JOIN author ON author.id = book.author;
CREATE TRIGGER repriced AFTER UPDATE OF price ON book WHEN new.price > old.price
  BEGIN INSERT INTO log VALUES ('raised', new.id); END;
CREATE TRIGGER retitled INSTEAD OF UPDATE ON shelf
  BEGIN UPDATE book SET title = new.title WHERE id = old.id; END;
CREATE TRIGGER guarded BEFORE DELETE ON log BEGIN SELECT raise(ABORT, 'the log is kept'); END;

BEGIN;
INSERT INTO author(name, born) SELECT printf('Author %03d', value), 1800 + value * 3 FROM generate_series(1, 40);
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 400)
  INSERT INTO book(author, title, price, cover)
  SELECT 1 + i * 7 % 37, 'Volume ' || hex(i * 31), i * 13 % 50 + 0.5, zeroblob(i % 9) FROM n;
INSERT INTO tag(book, word) SELECT id % 60, char(97 + id % 5) FROM book WHERE true
  ON CONFLICT (book, word) DO UPDATE SET uses = uses + excluded.uses;
SAVEPOINT trial; DELETE FROM book WHERE id % 2; ROLLBACK TO trial; RELEASE trial;
COMMIT;
ANALYZE;

SELECT name, count(*), sum(price), avg(price), min(title), max(price), total(id), group_concat(DISTINCT id % 3)
  FROM shelf GROUP BY name HAVING count(*) > 10 ORDER BY 3 DESC, 1 LIMIT 5 OFFSET 1;
SELECT name FROM author LEFT JOIN book ON book.author = author.id WHERE book.id IS NULL;
SELECT count(*) FROM tag FULL JOIN book ON book.id = tag.book;
SELECT count(*) FROM book a, book b WHERE a.title = b.title AND (a.author = 3 OR a.id BETWEEN 5 AND 9);
SELECT DISTINCT word FROM tag NATURAL JOIN (SELECT id AS book FROM book WHERE price IN (1.5, 13.5, 26.5));
SELECT title FROM book WHERE lower(title) = 'volume 3331' AND price > 10;
SELECT id, (SELECT max(price) FROM book WHERE author = a.id) FROM author a
  WHERE EXISTS (SELECT 1 FROM tag WHERE book = a.id) AND (id, born) < (4, 2000) AND name LIKE 'auth%';
SELECT id FROM author UNION SELECT book FROM tag EXCEPT SELECT author FROM book ORDER BY 1 LIMIT 4;
SELECT id FROM author INTERSECT SELECT uses FROM tag WHERE book NOT IN (SELECT id FROM book WHERE price > 40);
SELECT id, row_number() OVER w, rank() OVER w, dense_rank() OVER w, ntile(3) OVER w, lag(price) OVER w,
       first_value(title) OVER w, cume_dist() OVER w,
       sum(price) FILTER (WHERE id > 9) OVER (ORDER BY id ROWS BETWEEN 2 PRECEDING AND 1 FOLLOWING),
       count(*) OVER (ORDER BY price RANGE 5 PRECEDING EXCLUDE TIES)
  FROM book WHERE author < 3 WINDOW w AS (PARTITION BY author ORDER BY price, id);
SELECT upper('a'), substr('größe', 2, 3), replace('banana', 'an', 'o'), trim('  x '), instr('abc', 'c'), length(x'0102'),
       quote('it''s'), typeof(1e3), abs(-4), coalesce(NULL, 2), nullif(1, 1), iif(1, 'y', 'n'), unicode('é'),
       'abc' GLOB '[a-c]*', 'abc' REGEXP '^a.+c$', CAST('12x' AS INT), CASE 2 WHEN 1 THEN 'a' ELSE 'b' END, ~5 << 2 | 1;
SELECT date('2020-02-28', '+2 days', 'start of month'), strftime('%j %H:%M', 1e9, 'unixepoch'), julianday('2000-01-01');
SELECT json_set('{"a":[1,2,{"b":null}]}', '$.a[2].b', json_array(1, 'x')), '{"k":3}' ->> 'k',
       json_patch('{"a":1}', '{"b":2}'), json_group_object(name, born) FROM author WHERE id < 3;
SELECT fullkey, type FROM json_tree('{"a":[1,2.5,"x"],"b":{"c":true}}');
SELECT hex(sha3('abc')), decimal_mul('1.25', '3.5'), ieee754(2.5);
EXPLAIN QUERY PLAN SELECT * FROM shelf WHERE price > 3 ORDER BY name;
EXPLAIN SELECT title FROM book WHERE author = 2;

UPDATE book SET price = price + uses FROM tag WHERE tag.book = book.id AND book.id < 6 RETURNING id, taxed;
UPDATE shelf SET title = 'Renamed' WHERE id = 7;
REPLACE INTO author VALUES (2, 'author 003', 1950);
DELETE FROM author WHERE id > 30;
ALTER TABLE book ADD COLUMN stock INT DEFAULT 3;
ALTER TABLE author RENAME COLUMN born TO year;
ALTER TABLE tag RENAME TO label;
ALTER TABLE book DROP COLUMN cover;
REINDEX;
PRAGMA table_info(book); PRAGMA foreign_key_check; PRAGMA integrity_check;
SELECT name FROM pragma_index_list('book');

-- Each of these fails.
INSERT INTO author(name, year) VALUES ('Too early', 5);
INSERT INTO book(author) VALUES (999);
DELETE FROM log;
SELECT missing FROM book;
SELECT FROM;

DROP TRIGGER guarded; DROP VIEW shelf; DROP INDEX by_title; DROP TABLE label;
