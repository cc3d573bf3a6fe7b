-- The pager and B-trees on disk: journals, overflow pages, spills, vacuum, backup and the write-ahead log.
PRAGMA page_size = 1024; PRAGMA auto_vacuum = INCREMENTAL; PRAGMA cache_size = 20; PRAGMA synchronous = OFF;
CREATE TABLE item(id INTEGER PRIMARY KEY, key TEXT, body TEXT);
INSERT INTO item SELECT value * 7919 % 10007, hex(value * 104729 % 9973), printf('%.*c', value * 37 % 2500, 'x')
  FROM generate_series(1, 600);
CREATE INDEX by_key ON item(key, body);
BEGIN; UPDATE item SET body = body || key WHERE id % 3 = 0; ROLLBACK;
DELETE FROM item WHERE id % 4 = 1;
PRAGMA incremental_vacuum;
ATTACH 'second.db' AS second;
BEGIN; CREATE TABLE second.copy AS SELECT id, key FROM item; UPDATE item SET key = 'k' WHERE id < 99; COMMIT;
DETACH second;
CREATE TEMP TABLE sorted AS SELECT body FROM item ORDER BY body DESC;
VACUUM;
PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
INSERT INTO item(key, body) SELECT key, 'again' FROM item WHERE id < 2000;
SELECT count(*), sum(length(body)) FROM item;
PRAGMA wal_checkpoint(TRUNCATE);
PRAGMA journal_mode = DELETE;
PRAGMA quick_check;
.backup backup.db
.open --deserialize backup.db
SELECT max(id) FROM item;
