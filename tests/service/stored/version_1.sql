-- A database of format 1, in the middle of a day. Every later release must open it, so it is never edited.
BEGIN TRANSACTION;
CREATE TABLE couriers (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        body TEXT NOT NULL,
        on_duty INTEGER NOT NULL,
        signed_on INTEGER NOT NULL,
        token TEXT UNIQUE,  -- its SHA-256
        place TEXT,  -- where they last were
        seen INTEGER,  -- and when
        last_stop TEXT,
        taken INTEGER NOT NULL DEFAULT 0,
        kept TEXT NOT NULL DEFAULT '{}',  -- sizes that stay on board
        route BLOB NOT NULL DEFAULT x'',  -- little-endian int64: 2 * serial + side, arrival, start, departure
        ready INTEGER,
        left_at INTEGER,
        rest INTEGER,
        heading TEXT
    );
INSERT INTO "couriers" VALUES(1,'ann','{"start_lat": 45.0, "start_lon": 9.001}',1,1894006800000,'bf767b3254de253681cc294cfdbf179e0980635066d624f301d00c6dd53bd328','[45.001, 9.008]',1894006915000,'[45.001, 9.008]',1,'{}',X'0500000000000000B8FF9BFBB8010000B8FF9BFBB8010000B8FF9BFBB8010000',1894006915000,1894006815000,NULL,NULL);
INSERT INTO "couriers" VALUES(2,'bob','{"start_lat": 45.0, "start_lon": 9.05}',1,1894006800000,NULL,NULL,NULL,NULL,0,'{}',X'0600000000000000E7CDA4FBB8010000E7CDA4FBB8010000E7CDA4FBB80100000700000000000000D6C1A5FBB8010000D6C1A5FBB8010000D6C1A5FBB8010000',1894006815000,1894006815000,NULL,NULL);
CREATE TABLE events (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        time INTEGER NOT NULL,
        event TEXT NOT NULL,
        "order" TEXT,
        courier TEXT,
        detail TEXT
    );
INSERT INTO "events" VALUES(1,1894006800000,'signed_on',NULL,'ann','{"start_lat": 45.0, "start_lon": 9.001}');
INSERT INTO "events" VALUES(2,1894006800000,'signed_on',NULL,'bob','{"start_lat": 45.0, "start_lon": 9.05}');
INSERT INTO "events" VALUES(3,1894006800000,'placed','done',NULL,NULL);
INSERT INTO "events" VALUES(4,1894006800000,'placed','aboard',NULL,NULL);
INSERT INTO "events" VALUES(5,1894006800000,'placed','next',NULL,NULL);
INSERT INTO "events" VALUES(6,1894006800000,'placed','gone',NULL,NULL);
INSERT INTO "events" VALUES(7,1894006800000,'cancelled','gone',NULL,NULL);
INSERT INTO "events" VALUES(8,1894006815000,'assigned','done','ann',NULL);
INSERT INTO "events" VALUES(9,1894006815000,'assigned','aboard','ann',NULL);
INSERT INTO "events" VALUES(10,1894006815000,'assigned','next','bob',NULL);
INSERT INTO "events" VALUES(11,1894006815000,'route_changed',NULL,'ann',NULL);
INSERT INTO "events" VALUES(12,1894006815000,'route_changed',NULL,'bob',NULL);
INSERT INTO "events" VALUES(13,1894006855000,'picked_up','done','ann',NULL);
INSERT INTO "events" VALUES(14,1894006855000,'picked_up','aboard','ann',NULL);
INSERT INTO "events" VALUES(15,1894006915000,'delivered','done','ann',NULL);
INSERT INTO "events" VALUES(16,1894006916000,'placed','new',NULL,NULL);
CREATE TABLE orders (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        body TEXT NOT NULL,
        first_body TEXT,  -- as it was posted, if it has been changed since
        placed INTEGER NOT NULL,
        state TEXT NOT NULL DEFAULT 'pending',
        courier TEXT,
        collected INTEGER,
        finished INTEGER,
        stranded INTEGER NOT NULL DEFAULT 0,  -- on board with a courier who cannot deliver it
        reason TEXT,
        detail TEXT
    );
INSERT INTO "orders" VALUES(1,'done','{"pickup_lat": 45.0, "pickup_lon": 9.004, "dropoff_lat": 45.001, "dropoff_lon": 9.008, "id": "done"}',NULL,1894006800000,'delivered','ann',1894006855000,1894006915000,0,NULL,NULL);
INSERT INTO "orders" VALUES(2,'aboard','{"pickup_lat": 45.0, "pickup_lon": 9.004, "dropoff_lat": 45.001, "dropoff_lon": 9.008, "id": "aboard", "note": "ring twice"}',NULL,1894006800000,'picked_up','ann',1894006855000,NULL,0,NULL,NULL);
INSERT INTO "orders" VALUES(3,'next','{"pickup_lat": 45.0, "pickup_lon": 9.004, "dropoff_lat": 45.001, "dropoff_lon": 9.008, "courier": "bob", "id": "next"}',NULL,1894006800000,'assigned','bob',NULL,NULL,0,NULL,NULL);
INSERT INTO "orders" VALUES(4,'gone','{"pickup_lat": 45.0, "pickup_lon": 9.004, "dropoff_lat": 45.001, "dropoff_lon": 9.008, "id": "gone"}',NULL,1894006800000,'cancelled',NULL,NULL,1894006800000,0,NULL,NULL);
INSERT INTO "orders" VALUES(5,'new','{"pickup_lat": 45.0, "pickup_lon": 9.004, "dropoff_lat": 45.001, "dropoff_lon": 9.008, "id": "new"}',NULL,1894006916000,'pending',NULL,NULL,NULL,0,NULL,NULL);
CREATE TABLE parcels (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        body TEXT NOT NULL,
        worker TEXT
    );
CREATE TABLE plans (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        digest TEXT NOT NULL,  -- of the body
        state TEXT NOT NULL DEFAULT 'queued',
        created INTEGER NOT NULL,
        finished INTEGER,
        detail TEXT,
        body TEXT,  -- until it is finished
        result TEXT
    );
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE workers (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        digest TEXT NOT NULL,  -- of the body
        arrived INTEGER NOT NULL,
        answer TEXT NOT NULL
    );
CREATE INDEX orders_by_state ON orders (state, courier);
CREATE INDEX couriers_on_duty ON couriers (on_duty);
CREATE INDEX plans_by_state ON plans (state);
CREATE INDEX parcels_by_worker ON parcels (worker);
CREATE INDEX workers_by_arrival ON workers (arrived);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('events',16);
COMMIT;
PRAGMA user_version = 1;
