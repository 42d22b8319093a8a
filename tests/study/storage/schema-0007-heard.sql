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
CREATE TABLE activity (
	id INTEGER NOT NULL, 
	made_ms BIGINT NOT NULL, 
	who TEXT NOT NULL, 
	action TEXT NOT NULL, 
	participant_id INTEGER, fields TEXT, reason TEXT, former_code TEXT, recording_id INTEGER, 
	PRIMARY KEY (id), 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE SET NULL
);
INSERT INTO "activity" VALUES(1,1798793633109,'The command line, or Python','participant_added',1,'{}',NULL,NULL,NULL);
INSERT INTO "activity" VALUES(2,1798793633121,'The command line, or Python','recording_added',1,'{"recording": "2026-03-01 21.00.wav"}',NULL,NULL,1);
INSERT INTO "activity" VALUES(3,1798793633144,'The command line, or Python','recording_added',1,'{"recording": "2026-03-02 21.00.wav"}',NULL,NULL,2);
INSERT INTO "activity" VALUES(4,1798793633166,'The command line, or Python','recording_added',1,'{"recording": "2026-03-03 21.00.wav"}',NULL,NULL,3);
INSERT INTO "activity" VALUES(5,1798793633295,'ann','verifying_begun',1,'{"recording": "2026-03-01 21.00.wav"}',NULL,NULL,1);
INSERT INTO "activity" VALUES(6,1798793633323,'Ann','verifying_begun',1,'{"recording": "2026-03-01 21.00.wav"}',NULL,NULL,1);
INSERT INTO "activity" VALUES(7,1798793633377,'ann','verifying_begun',1,'{"recording": "2026-03-02 21.00.wav"}',NULL,NULL,2);
INSERT INTO "activity" VALUES(8,1798793633403,'bo','verifying_begun',1,'{"recording": "2026-03-02 21.00.wav"}',NULL,NULL,2);
INSERT INTO "activity" VALUES(9,1798793633434,'cy','verifying_begun',1,'{"recording": "2026-03-02 21.00.wav"}',NULL,NULL,2);
INSERT INTO "activity" VALUES(10,1798793633473,'The command line, or Python','verdict_given_as',1,'{"number": 0, "word": "rejected", "name": "ann", "recording": "2026-03-03 21.00.wav"}',NULL,NULL,3);
INSERT INTO "activity" VALUES(11,1798793633485,'The command line, or Python','verdict_given_as',1,'{"number": 0, "word": "cough", "name": "Ann", "recording": "2026-03-03 21.00.wav"}',NULL,NULL,3);
INSERT INTO "activity" VALUES(12,1798793633497,'The command line, or Python','recording_locked',1,'{"recording": "2026-03-01 21.00.wav"}',NULL,NULL,1);
INSERT INTO "activity" VALUES(13,1798793633508,'The command line, or Python','recording_locked',1,'{"recording": "2026-03-03 21.00.wav"}',NULL,NULL,3);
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
INSERT INTO "coverage" VALUES(1,'heard',0,7000);
INSERT INTO "coverage" VALUES(2,'heard',0,7000);
INSERT INTO "coverage" VALUES(3,'heard',0,7000);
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
INSERT INTO "events" VALUES(1,0,1000,1400,'cough',0.679,0,-27.9,33.5,NULL,NULL,NULL);
INSERT INTO "events" VALUES(1,1,4000,4400,'cough',0.488,0,-28.1,33.4,NULL,NULL,NULL);
INSERT INTO "events" VALUES(1,2,5000,5400,'cough',0.565,0,-25.8,35.6,NULL,NULL,NULL);
INSERT INTO "events" VALUES(2,0,1000,1400,'cough',0.61,0,-28.9,32.5,NULL,NULL,NULL);
INSERT INTO "events" VALUES(2,1,4000,4400,'cough',0.496,0,-29.0,32.5,NULL,NULL,NULL);
INSERT INTO "events" VALUES(2,2,5000,5400,'cough',0.599,0,-24.4,37.1,NULL,NULL,NULL);
INSERT INTO "events" VALUES(3,0,1000,1400,'cough',0.666,0,-26.9,34.5,NULL,NULL,NULL);
INSERT INTO "events" VALUES(3,1,4000,4400,'cough',0.521,0,-28.3,33.2,NULL,NULL,NULL);
INSERT INTO "events" VALUES(3,2,5000,5400,'cough',0.574,0,-24.0,37.5,NULL,NULL,NULL);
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
CREATE TABLE import_parts (
	import_id INTEGER NOT NULL, 
	participant_id INTEGER NOT NULL, 
	rows INTEGER NOT NULL, 
	read_in TEXT, 
	PRIMARY KEY (import_id, participant_id), 
	FOREIGN KEY(import_id) REFERENCES imports (id) ON DELETE CASCADE, 
	FOREIGN KEY(participant_id) REFERENCES participants (id) ON DELETE CASCADE
);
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
CREATE TABLE imports (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name TEXT, 
	digest TEXT NOT NULL, 
	made_ms BIGINT
);
CREATE TABLE listening_plans (
	recording_id INTEGER NOT NULL, 
	"plan" TEXT NOT NULL, 
	draw TEXT NOT NULL, 
	PRIMARY KEY (recording_id), 
	FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
INSERT INTO "listening_plans" VALUES(1,'{"digest": "548f376e1434ec23e2df110d26c49094e20d1016eebdcd4f95d038d107ff5e99", "duration": 7000, "covered": [[0, 7000]], "played": [[350, 2100], [3350, 6100]], "detected": [[1000, 1400, "cough"], [4000, 4400, "cough"], [5000, 5400, "cough"]], "model": "164acbbe0dac", "seek_lag": 0.0}','f97978ad60bdce047594e354bac728f6bd5e4b8c56c7e8e73edf56c497cc8abd');
INSERT INTO "listening_plans" VALUES(2,'{"digest": "3ab1bbbbe82e9b3836b3416bb68cac250e355156d205def500ac97775c9f6758", "duration": 7000, "covered": [[0, 7000]], "played": [[350, 2100], [3350, 6100]], "detected": [[1000, 1400, "cough"], [4000, 4400, "cough"], [5000, 5400, "cough"]], "model": "164acbbe0dac", "seek_lag": 0.0}','31a4a9660cc34294821531220c1ad567232c5c4b1457e2b48137fe734b260624');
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
INSERT INTO "listenings" VALUES(1,1,'ann',0,'[]',1,0,0,1798793633296);
INSERT INTO "listenings" VALUES(2,1,'ann',350,'[[1000, 1250, "cough"]]',1,0,0,1798793633299);
INSERT INTO "listenings" VALUES(3,1,'ann',2100,'[]',1,0,0,1798793633301);
INSERT INTO "listenings" VALUES(4,1,'ann',3350,'[[4000, 4250, "cough"], [4500, 4750, "cough"], [5000, 5250, "cough"]]',1,0,0,1798793633304);
INSERT INTO "listenings" VALUES(5,1,'ann',6100,'[]',1,0,0,1798793633306);
INSERT INTO "listenings" VALUES(6,1,'Ann',0,'[]',1,0,0,1798793633324);
INSERT INTO "listenings" VALUES(7,1,'Ann',350,'[[1000, 1250, "cough"]]',1,0,0,1798793633328);
INSERT INTO "listenings" VALUES(8,1,'Ann',2100,'[]',1,0,0,1798793633330);
INSERT INTO "listenings" VALUES(9,1,'Ann',3350,'[[4000, 4250, "cough"]]',1,0,0,1798793633332);
INSERT INTO "listenings" VALUES(10,1,'Ann',6100,'[]',1,0,0,1798793633333);
INSERT INTO "listenings" VALUES(11,2,'ann',0,'[]',1,0,0,1798793633377);
INSERT INTO "listenings" VALUES(12,2,'ann',350,'[[1000, 1250, "cough"]]',1,0,0,1798793633381);
INSERT INTO "listenings" VALUES(13,2,'ann',2100,'[]',1,0,0,1798793633383);
INSERT INTO "listenings" VALUES(14,2,'ann',3350,'[]',1,0,0,1798793633384);
INSERT INTO "listenings" VALUES(15,2,'ann',6100,'[]',1,0,0,1798793633386);
INSERT INTO "listenings" VALUES(16,2,'bo',0,'[]',1,0,0,1798793633406);
INSERT INTO "listenings" VALUES(17,2,'bo',350,'[[1000, 1250, "cough"]]',1,0,0,1798793633411);
INSERT INTO "listenings" VALUES(18,2,'bo',2100,'[]',1,0,0,1798793633413);
INSERT INTO "listenings" VALUES(19,2,'bo',3350,'[[4000, 4250, "cough"], [5000, 5250, "cough"]]',1,0,0,1798793633415);
INSERT INTO "listenings" VALUES(20,2,'bo',6100,'[]',1,0,0,1798793633417);
INSERT INTO "listenings" VALUES(21,2,'cy',3350,'[[5000, 5250, "cough"]]',1,0,1,1798793633435);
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
INSERT INTO "participants" VALUES(1,'P01','UTC',NULL,NULL,0,26,NULL,NULL,1798793633107,1);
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
INSERT INTO "properties" VALUES('id','0424464c-63c3-42e4-9463-e2a7f1ec505a');
INSERT INTO "properties" VALUES('detector','1.0');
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
INSERT INTO "recordings" VALUES(1,1,'548f376e1434ec23e2df110d26c49094e20d1016eebdcd4f95d038d107ff5e99','2026-03-01 21.00.wav',1772398800000,'name','net','164acbbe0dac','1.0.0','{"cough": 0.15, "sneeze": 0.5, "throat_clearing": 0.25}','dde0ec75b8a9',1798793633116,NULL,'wav, 16000 Hz, 1 channels',0,'UTC',NULL,1,NULL);
INSERT INTO "recordings" VALUES(2,1,'3ab1bbbbe82e9b3836b3416bb68cac250e355156d205def500ac97775c9f6758','2026-03-02 21.00.wav',1772485200000,'name','net','164acbbe0dac','1.0.0','{"cough": 0.15, "sneeze": 0.5, "throat_clearing": 0.25}','dde0ec75b8a9',1798793633142,NULL,'wav, 16000 Hz, 1 channels',0,'UTC',NULL,0,NULL);
INSERT INTO "recordings" VALUES(3,1,'67e5f222f8b64cc6c4cee73a91db3c06f4049726c5a276954ea44526455054c6','2026-03-03 21.00.wav',1772571600000,'name','net','164acbbe0dac','1.0.0','{"cough": 0.15, "sneeze": 0.5, "throat_clearing": 0.25}','dde0ec75b8a9',1798793633164,NULL,'wav, 16000 Hz, 1 channels',0,'UTC',NULL,1,NULL);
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
INSERT INTO "verdicts" VALUES(1,3,0,'ann','rejected',0,1798793633470,NULL);
INSERT INTO "verdicts" VALUES(2,3,0,'Ann','cough',0,1798793633482,NULL);
CREATE INDEX ix_recordings_participant_id ON recordings (participant_id);
CREATE INDEX ix_verdicts_event ON verdicts (recording_id, number);
CREATE INDEX ix_given_details_participant_id ON given_details (participant_id);
CREATE INDEX ix_listenings_recording_id ON listenings (recording_id);
CREATE INDEX ix_diary_participant_id ON diary (participant_id);
CREATE INDEX ix_periods_participant_id ON periods (participant_id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('participants',1);
INSERT INTO "sqlite_sequence" VALUES('recordings',3);
INSERT INTO "sqlite_sequence" VALUES('listenings',21);
COMMIT;
