PRAGMA application_id = 0;
PRAGMA user_version = 0;
BEGIN TRANSACTION;
CREATE TABLE head (format TEXT, version INTEGER, id TEXT, rows INTEGER);
INSERT INTO "head" VALUES('record',1,'352001d945cf7b10f0dfd2b9',1);
CREATE TABLE rows (number INTEGER PRIMARY KEY, body TEXT NOT NULL, checksum INTEGER NOT NULL);
INSERT INTO "rows" VALUES(1,'{"day":"1cac3a1669d3fc79f1564498","customer":"Mill Meadow"}',4139559918);
COMMIT;
