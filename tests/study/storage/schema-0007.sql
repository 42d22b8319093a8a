BEGIN TRANSACTION;
CREATE TABLE accounts (
	name TEXT NOT NULL, 
	role TEXT NOT NULL, 
	password_hash TEXT NOT NULL, 
	PRIMARY KEY (name)
);
CREATE TABLE acknowledgements (
	participant_id INTEGER NOT NULL, 
	alert TEXT NOT NULL, 
	who TEXT NOT NULL, 
	note TEXT NOT NULL, 
	made_ms BIGINT NOT NULL, 
	PRIMARY KEY (participant_id, alert), 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE
);
INSERT INTO "acknowledgements" VALUES(1,'not falling 2026-03-15','nurse','Sputum sent',1798161178971);
INSERT INTO "acknowledgements" VALUES(2,'rising 2026-03-14','nurse','Has a cold',1798161179018);
CREATE TABLE activity (
	id INTEGER NOT NULL, 
	made_ms BIGINT NOT NULL, 
	who TEXT NOT NULL, 
	action TEXT NOT NULL, 
	participant_id INTEGER, fields TEXT, reason TEXT, former_code TEXT, recording_id INTEGER, 
	PRIMARY KEY (id), 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE SET NULL
);
INSERT INTO "activity" VALUES(1,1798161178382,'The command line, or Python','participant_added',1,'{}',NULL,NULL,NULL);
INSERT INTO "activity" VALUES(2,1798161178390,'The command line, or Python','table_imported',1,'{"name": "counts.csv", "rows": 18, "replaced": 0}',NULL,NULL,NULL);
INSERT INTO "activity" VALUES(3,1798161178396,'The command line, or Python','details_changed',1,'{"changes": [["treatment_start", null, "2026-03-01"]]}',NULL,NULL,NULL);
INSERT INTO "activity" VALUES(4,1798161178398,'The command line, or Python','participant_added',2,'{}',NULL,NULL,NULL);
INSERT INTO "activity" VALUES(5,1798161178403,'The command line, or Python','table_imported',2,'{"name": "counts.csv", "rows": 16, "replaced": 0}',NULL,NULL,NULL);
INSERT INTO "activity" VALUES(6,1798161178972,'nurse','alert_acknowledged',1,'{"note": "Sputum sent"}',NULL,NULL,NULL);
INSERT INTO "activity" VALUES(7,1798161179019,'nurse','alert_acknowledged',2,'{"note": "Has a cold"}',NULL,NULL,NULL);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0007');
CREATE TABLE coverage (
	recording_id INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	start_ms BIGINT NOT NULL, 
	end_ms BIGINT NOT NULL, 
	PRIMARY KEY (recording_id, kind, start_ms), 
	FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE TABLE devices (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	participant_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	token_hash TEXT NOT NULL, 
	made_ms BIGINT NOT NULL, 
	revoked BOOLEAN NOT NULL, is_phone BOOLEAN DEFAULT 0 NOT NULL, 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE, 
	UNIQUE (token_hash)
);
CREATE TABLE diary (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	participant_id INTEGER NOT NULL, 
	date DATE NOT NULL, 
	went_to_bed TEXT, 
	got_up TEXT, 
	severity DOUBLE, 
	note TEXT, 
	came_in TEXT, 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE
);
CREATE TABLE events (
	recording_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	start_ms BIGINT NOT NULL, 
	end_ms BIGINT NOT NULL, 
	label TEXT NOT NULL, 
	score DOUBLE NOT NULL, 
	near_miss BOOLEAN NOT NULL, level DOUBLE, height DOUBLE, verified BOOLEAN, personal BOOLEAN, whose TEXT, 
	PRIMARY KEY (recording_id, number), 
	FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE given_details (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	participant_id INTEGER NOT NULL, 
	recording_id INTEGER, 
	import_id INTEGER, 
	name TEXT NOT NULL, 
	old TEXT, 
	new TEXT, 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE, 
	FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE, 
	FOREIGN KEY(import_id) REFERENCES imports (id) ON DELETE CASCADE
);
INSERT INTO "given_details" VALUES(1,1,NULL,1,'treatment_start',NULL,'2026-03-01');
CREATE TABLE import_parts (
	import_id INTEGER NOT NULL, 
	participant_id INTEGER NOT NULL, 
	rows INTEGER NOT NULL, 
	read_in TEXT, 
	PRIMARY KEY (import_id, participant_id), 
	FOREIGN KEY(import_id) REFERENCES imports (id) ON DELETE CASCADE, 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE
);
INSERT INTO "import_parts" VALUES(1,1,18,NULL);
INSERT INTO "import_parts" VALUES(1,2,16,NULL);
CREATE TABLE imported_counts (
	participant_id INTEGER NOT NULL, 
	covered BOOLEAN NOT NULL, 
	whole_day BOOLEAN NOT NULL, 
	start_ms BIGINT NOT NULL, 
	import_id INTEGER NOT NULL, 
	monitored_seconds DOUBLE NOT NULL, 
	coughs INTEGER NOT NULL, 
	bouts INTEGER, 
	cough_seconds INTEGER, 
	device TEXT, 
	PRIMARY KEY (participant_id, covered, whole_day, start_ms, import_id), 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
INSERT INTO "imported_counts" VALUES(1,0,1,1772150400000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1772236800000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1772323200000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1772409600000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1772496000000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1772582400000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1772668800000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1772755200000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1772841600000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1772928000000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1773014400000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1773100800000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1773187200000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1773273600000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1773360000000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1773446400000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1773532800000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(1,0,1,1773619200000,1,86400.0,720,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1772323200000,1,86400.0,240,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1772409600000,1,86400.0,240,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1772496000000,1,86400.0,240,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1772582400000,1,86400.0,240,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1772668800000,1,86400.0,240,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1772755200000,1,86400.0,240,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1772841600000,1,86400.0,240,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1772928000000,1,86400.0,240,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1773014400000,1,86400.0,240,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1773100800000,1,86400.0,240,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1773187200000,1,86400.0,440,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1773273600000,1,86400.0,440,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1773360000000,1,86400.0,440,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1773446400000,1,86400.0,440,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1773532800000,1,86400.0,440,NULL,NULL,NULL);
INSERT INTO "imported_counts" VALUES(2,0,1,1773619200000,1,86400.0,440,NULL,NULL,NULL);
CREATE TABLE imports (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name TEXT, 
	digest TEXT NOT NULL, 
	made_ms BIGINT
);
INSERT INTO "imports" VALUES(1,'counts.csv','110e3f6ef325107f38df9765b0a14ef5b8f8e34db0e8145b13e9476991a1805d',1798161178387);
CREATE TABLE listening_plans (
	recording_id INTEGER NOT NULL, 
	"plan" TEXT NOT NULL, 
	draw TEXT NOT NULL, 
	PRIMARY KEY (recording_id), 
	FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE TABLE listenings (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	recording_id INTEGER NOT NULL, 
	listener TEXT NOT NULL, 
	start_ms BIGINT NOT NULL, 
	marks TEXT NOT NULL, 
	is_heard BOOLEAN DEFAULT 0 NOT NULL, 
	is_unusable BOOLEAN DEFAULT 0 NOT NULL, 
	settles BOOLEAN DEFAULT 0 NOT NULL, 
	made_ms BIGINT NOT NULL, 
	FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE TABLE participants (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	code TEXT NOT NULL, 
	timezone TEXT NOT NULL, 
	group_name TEXT, 
	treatment_start DATE, 
	simulated BOOLEAN NOT NULL, 
	revision BIGINT NOT NULL, overview TEXT, treatment_time TEXT, added_ms BIGINT, came_with_data BOOLEAN DEFAULT 0 NOT NULL, 
	UNIQUE (code)
);
INSERT INTO "participants" VALUES(1,'P01','UTC',NULL,'2026-03-01',0,2,NULL,NULL,1798161178380,1);
INSERT INTO "participants" VALUES(2,'P02','UTC',NULL,NULL,0,1,NULL,NULL,1798161178397,1);
CREATE TABLE periods (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	participant_id INTEGER NOT NULL, 
	periods TEXT NOT NULL, 
	came_in TEXT NOT NULL, 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE
);
CREATE TABLE personal_models (
	participant_id INTEGER NOT NULL, 
	model TEXT NOT NULL, 
	base TEXT NOT NULL, 
	made_ms BIGINT NOT NULL, 
	content BLOB NOT NULL, 
	PRIMARY KEY (participant_id), 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE
);
CREATE TABLE properties (
	name TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "properties" VALUES('id','434f2ae4-2919-40a8-ad4f-15e111a39c60');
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
	received_ms BIGINT NOT NULL, first_start_ms BIGINT, device TEXT, first_number INTEGER DEFAULT '0' NOT NULL, read_in TEXT, came_in TEXT, is_locked BOOLEAN DEFAULT 0 NOT NULL, remarks TEXT, 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE, 
	UNIQUE (digest)
);
CREATE TABLE recounts (
	recording_id INTEGER NOT NULL, 
	first_number INTEGER NOT NULL, 
	next_number INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	model TEXT NOT NULL, 
	version TEXT NOT NULL, 
	thresholds TEXT NOT NULL, 
	basis TEXT, 
	made_ms BIGINT NOT NULL, 
	PRIMARY KEY (recording_id, first_number), 
	FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE TABLE removed_recordings (
	digest TEXT NOT NULL, 
	PRIMARY KEY (digest)
);
CREATE TABLE sounds (
	recording_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	length INTEGER NOT NULL, 
	sketch BLOB NOT NULL, 
	clip BLOB, screened BLOB, 
	PRIMARY KEY (recording_id, number), 
	FOREIGN KEY(recording_id, number) REFERENCES events (recording_id, number) ON DELETE CASCADE
);
CREATE TABLE uploads (
	id TEXT NOT NULL, 
	participant_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	made_ms BIGINT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE
);
CREATE TABLE verdicts (
	id INTEGER NOT NULL, 
	recording_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	reviewer TEXT NOT NULL, 
	verdict TEXT NOT NULL, 
	sampled BOOLEAN NOT NULL, 
	made_ms BIGINT NOT NULL, deciding BOOLEAN, 
	PRIMARY KEY (id), 
	FOREIGN KEY(recording_id, number) REFERENCES events (recording_id, number) ON DELETE CASCADE
);
CREATE INDEX ix_recordings_participant_id ON recordings (participant_id);
CREATE INDEX ix_verdicts_event ON verdicts (recording_id, number);
CREATE INDEX ix_given_details_participant_id ON given_details (participant_id);
CREATE INDEX ix_listenings_recording_id ON listenings (recording_id);
CREATE INDEX ix_diary_participant_id ON diary (participant_id);
CREATE INDEX ix_periods_participant_id ON periods (participant_id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('participants',2);
INSERT INTO "sqlite_sequence" VALUES('imports',1);
INSERT INTO "sqlite_sequence" VALUES('given_details',1);
COMMIT;
