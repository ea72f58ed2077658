PRAGMA application_id = 0;
PRAGMA user_version = 0;
BEGIN TRANSACTION;
CREATE TABLE head (format TEXT, version INTEGER, id TEXT, rows INTEGER);
INSERT INTO "head" VALUES('record',1,'7a00357a916a06537b2cd760',1);
CREATE TABLE rows (number INTEGER PRIMARY KEY, body TEXT NOT NULL, checksum INTEGER NOT NULL);
INSERT INTO "rows" VALUES(1,'{"day":"3bfe96a7d8bd9d97555d1097","customer":"b1"}',979251591);
COMMIT;
