PRAGMA application_id = 0;
PRAGMA user_version = 0;
BEGIN TRANSACTION;
CREATE TABLE head (format TEXT, version INTEGER, id TEXT, rows INTEGER);
INSERT INTO "head" VALUES('record',1,'0929d0275f5c2164f03db751',2);
CREATE TABLE rows (number INTEGER PRIMARY KEY, body TEXT NOT NULL, checksum INTEGER NOT NULL);
INSERT INTO "rows" VALUES(1,'{"day":"3bfe96a7d8bd9d97555d1097","customer":"a1"}',686530153);
INSERT INTO "rows" VALUES(2,'{"day":"3bfe96a7d8bd9d97555d1097","customer":"a2"}',2740531454);
COMMIT;
