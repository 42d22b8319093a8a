-- A study of synthetic sound, as release 0.1 stored it. Never edit it: migrations are tested on it.
BEGIN TRANSACTION;
CREATE TABLE accounts (
	name TEXT NOT NULL, 
	role TEXT NOT NULL, 
	password_hash TEXT NOT NULL, 
	PRIMARY KEY (name)
);
CREATE TABLE activity (
	id INTEGER NOT NULL, 
	made_ms BIGINT NOT NULL, 
	who TEXT NOT NULL, 
	action TEXT NOT NULL, 
	participant_id INTEGER, 
	PRIMARY KEY (id), 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE SET NULL
);
INSERT INTO "activity" VALUES(1,1797727830706,'The command line','added a device',1);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0003');
CREATE TABLE coverage (
	recording_id INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	start_ms BIGINT NOT NULL, 
	end_ms BIGINT NOT NULL, 
	PRIMARY KEY (recording_id, kind, start_ms), 
	FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
INSERT INTO "coverage" VALUES(1,'heard',0,5000);
CREATE TABLE devices (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	participant_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	token_hash TEXT NOT NULL, 
	made_ms BIGINT NOT NULL, 
	revoked BOOLEAN NOT NULL, 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE, 
	UNIQUE (token_hash)
);
INSERT INTO "devices" VALUES(1,1,'phone','429c6d615429969ffcd24231d673ba758a614630b095034720d3a60cb8ce01bd',1797727830704,0);
CREATE TABLE events (
	recording_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	start_ms BIGINT NOT NULL, 
	end_ms BIGINT NOT NULL, 
	label TEXT NOT NULL, 
	score DOUBLE NOT NULL, 
	near_miss BOOLEAN NOT NULL, level DOUBLE, height DOUBLE, 
	PRIMARY KEY (recording_id, number), 
	FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
INSERT INTO "events" VALUES(1,0,1000,1400,'cough',0.871,0,-23.8,37.7);
INSERT INTO "events" VALUES(1,1,3000,3350,'cough',0.875,0,-28.7,32.7);
CREATE TABLE participants (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	code TEXT NOT NULL, 
	timezone TEXT NOT NULL, 
	group_name TEXT, 
	treatment_start DATE, 
	simulated BOOLEAN NOT NULL, 
	revision BIGINT NOT NULL, 
	UNIQUE (code)
);
INSERT INTO "participants" VALUES(1,'P1','America/Lima','A',NULL,0,2);
CREATE TABLE recordings (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	participant_id INTEGER NOT NULL, 
	digest TEXT NOT NULL, 
	name TEXT NOT NULL, 
	start_ms BIGINT NOT NULL, 
	start_source TEXT NOT NULL, 
	method TEXT NOT NULL, 
	model TEXT NOT NULL, 
	version TEXT NOT NULL, 
	thresholds TEXT NOT NULL, 
	basis TEXT, 
	received_ms BIGINT NOT NULL, 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE, 
	UNIQUE (digest)
);
INSERT INTO "recordings" VALUES(1,1,'38dedb524dc88228c14dbae34f462a61cbada38ac5bdb4f49884accba508ae04','night.wav',1772418600000,'option','net','e3fb563c6c9b','0.1.0','{"cough": 0.3, "sneeze": 0.5, "throat_clearing": 0.5}','dde0ec75b8a9',1797727829556);
CREATE TABLE sounds (
	recording_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	length INTEGER NOT NULL, 
	sketch BLOB NOT NULL, 
	clip BLOB, 
	PRIMARY KEY (recording_id, number), 
	FOREIGN KEY(recording_id, number) REFERENCES events (recording_id, number) ON DELETE CASCADE
);
INSERT INTO "sounds" VALUES(1,0,7200,X'1E3C0F4089CF0B3CC339882BC12E90A646AA942CDC2885AA69B112A9FCA56C2E2C9A4A248BAC',NULL);
INSERT INTO "sounds" VALUES(1,1,6400,X'0AE9E03FD6A4133C7539DA2A102DFEA0C6A2782D8D2C1CB024B16D2536AC21213922722A',NULL);
CREATE TABLE verdicts (
	id INTEGER NOT NULL, 
	recording_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	reviewer TEXT NOT NULL, 
	verdict TEXT NOT NULL, 
	sampled BOOLEAN NOT NULL, 
	made_ms BIGINT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(recording_id, number) REFERENCES events (recording_id, number) ON DELETE CASCADE
);
INSERT INTO "verdicts" VALUES(1,1,0,'first','rejected',0,1797727831708);
CREATE INDEX ix_recordings_participant_id ON recordings (participant_id);
CREATE INDEX ix_verdicts_event ON verdicts (recording_id, number);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('participants',1);
INSERT INTO "sqlite_sequence" VALUES('recordings',1);
INSERT INTO "sqlite_sequence" VALUES('devices',1);
COMMIT;
