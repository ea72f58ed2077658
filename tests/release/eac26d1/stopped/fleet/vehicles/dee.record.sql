PRAGMA application_id = 0;
PRAGMA user_version = 0;
BEGIN TRANSACTION;
CREATE TABLE head (format TEXT, version INTEGER, id TEXT, rows INTEGER);
INSERT INTO "head" VALUES('record',1,'c3c8c8e0a350d2a99717de25',1);
CREATE TABLE rows (number INTEGER PRIMARY KEY, body TEXT NOT NULL, checksum INTEGER NOT NULL);
INSERT INTO "rows" VALUES(1,'{"day":"3bfe96a7d8bd9d97555d1097","customer":"d1"}',523595355);
COMMIT;
