BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE events (
	run_id VARCHAR(36) NOT NULL,
	number INTEGER NOT NULL,
	status VARCHAR(16) NOT NULL,
	created_at DATETIME NOT NULL,
	makespan BIGINT,
	lower_bound BIGINT,
	solve_seconds DOUBLE,
	PRIMARY KEY (run_id, number),
	FOREIGN KEY(run_id) REFERENCES runs (id) ON DELETE CASCADE
);
INSERT INTO "events" VALUES('87e13b27-6ba0-465c-ac10-55671e2303b6',1,'queued','2026-12-21 09:15:13.463418',NULL,NULL,NULL);
INSERT INTO "events" VALUES('87e13b27-6ba0-465c-ac10-55671e2303b6',2,'running','2026-12-21 09:15:13.500751',NULL,NULL,NULL);
INSERT INTO "events" VALUES('87e13b27-6ba0-465c-ac10-55671e2303b6',3,'running','2026-12-21 09:15:13.522834',190,190,0.01);
INSERT INTO "events" VALUES('87e13b27-6ba0-465c-ac10-55671e2303b6',4,'succeeded','2026-12-21 09:15:13.523685',NULL,NULL,NULL);
INSERT INTO "events" VALUES('96785394-48b7-4e2b-a438-13ba954a70b4',1,'queued','2026-12-21 09:15:13.545776',NULL,NULL,NULL);
CREATE TABLE instances (
	id VARCHAR(36) NOT NULL,
	shop_id VARCHAR(36) NOT NULL,
	created_at DATETIME NOT NULL,
	summary TEXT NOT NULL,
	demand TEXT NOT NULL,
	PRIMARY KEY (id),
	FOREIGN KEY(shop_id) REFERENCES shops (id)
);
INSERT INTO "instances" VALUES('f28d96d9-f5e5-436d-afc0-e331a9c534ea','988b11d5-f098-4ca1-85b9-a41ae525982a','2026-12-21 09:15:13.460657','{"name":"Order 1","shop_name":"Line","time_unit":"min","decimals":1,"operation_count":4,"fluid_bound":150.0,"warnings":[],"shop_warnings":[["rounded","job_types[0]","A time was rounded."]]}','[["Bracket",2]]');
CREATE TABLE runs (
	id VARCHAR(36) NOT NULL,
	instance_id VARCHAR(36) NOT NULL,
	method VARCHAR(64) NOT NULL,
	status VARCHAR(16) NOT NULL,
	parameters TEXT NOT NULL,
	attempts INTEGER NOT NULL,
	revision INTEGER NOT NULL,
	cancel_requested BOOLEAN NOT NULL,
	created_at DATETIME NOT NULL,
	started_at DATETIME,
	finished_at DATETIME,
	lease VARCHAR(36),
	lease_ends DOUBLE,
	idempotency_key VARCHAR(64),
	fingerprint VARCHAR(64),
	figures TEXT,
	warnings TEXT,
	error TEXT,
	PRIMARY KEY (id),
	FOREIGN KEY(instance_id) REFERENCES instances (id)
);
INSERT INTO "runs" VALUES('87e13b27-6ba0-465c-ac10-55671e2303b6','f28d96d9-f5e5-436d-afc0-e331a9c534ea','fifo','succeeded','{"time_limit":2.0,"seed":0,"options":{}}',1,4,0,'2026-12-21 09:15:13.463418','2026-12-21 09:15:13.500710','2026-12-21 09:15:13.523663',NULL,NULL,'0bafe22156d2698c143b86040446d366ead863ba600d5c924f3d15c786ef4057','230d8358dc8e8890b4c58deeb62912ee2f20357ae92a5cc861b98e68fe31acb5','{"makespan":190,"lower_bound":190,"solve_seconds":0.01,"details":{}}',NULL,NULL);
INSERT INTO "runs" VALUES('96785394-48b7-4e2b-a438-13ba954a70b4','f28d96d9-f5e5-436d-afc0-e331a9c534ea','auto','queued','{"time_limit":5.0,"seed":7,"options":{"max_iterations":10}}',0,1,0,'2026-12-21 09:15:13.545776',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE schedules (
	run_id VARCHAR(36) NOT NULL,
	format INTEGER NOT NULL,
	data BLOB NOT NULL,
	PRIMARY KEY (run_id),
	FOREIGN KEY(run_id) REFERENCES runs (id) ON DELETE CASCADE
);
INSERT INTO "schedules" VALUES('87e13b27-6ba0-465c-ac10-55671e2303b6',1,X'04000000000000000C0000007801636062600200000C00050C0000007801630860980600018A00E70C00000078010B9816300D00043C01CD');
CREATE TABLE shops (
	id VARCHAR(36) NOT NULL,
	created_at DATETIME NOT NULL,
	summary TEXT NOT NULL,
	format INTEGER NOT NULL,
	data BLOB NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "shops" VALUES('988b11d5-f098-4ca1-85b9-a41ae525982a','2026-12-21 09:15:13.460482','{"name":"Line","time_unit":"min","machine_count":2,"job_type_count":1,"warnings":[["rounded","job_types[0]","A time was rounded."]]}',1,X'78013D8D410BC2300C85FFCAC8B94807136137F5AAA71D6B19750B33DA66D2B50C11FFBBD9107309EFE5E57B6F6017106A381123284814B0CD4C49AC402C4E8F1D05E727A84B05B38B4C3C883006E298B9C75E32F7F1DAA6D71327A3ADC87DB1608AD94DC52FB3016B1504D7DDA466F986E692B5C66A584ACFE43DC8FD8F59F187E8BA0726505275CCEBD6AAD2564886B3F7E2976AB7152DF3F902F8784134');
CREATE TABLE solve_times (
	method VARCHAR(64) NOT NULL,
	at_most_seconds DOUBLE NOT NULL,
	runs BIGINT NOT NULL,
	seconds DOUBLE NOT NULL,
	PRIMARY KEY (method, at_most_seconds)
);
INSERT INTO "solve_times" VALUES('fifo',0.01,1,0.01);
CREATE TABLE totals (
	name VARCHAR(64) NOT NULL,
	total BIGINT NOT NULL,
	PRIMARY KEY (name)
);
INSERT INTO "totals" VALUES('runs',2);
CREATE INDEX ix_shops_by_age ON shops (created_at, id);
CREATE INDEX ix_instances_by_age ON instances (created_at, id);
CREATE INDEX ix_instances_by_shop ON instances (shop_id, created_at, id);
CREATE INDEX ix_runs_by_age ON runs (created_at, id);
CREATE INDEX ix_runs_by_status ON runs (status, created_at, id);
CREATE INDEX ix_runs_by_instance ON runs (instance_id, created_at, id);
CREATE INDEX ix_runs_by_method ON runs (method, created_at, id);
CREATE INDEX ix_runs_for_counting ON runs (method, status);
CREATE UNIQUE INDEX ix_runs_by_key ON runs (idempotency_key);
CREATE TRIGGER total_runs_after_insert AFTER INSERT ON runs BEGIN UPDATE totals SET total = total + 1 WHERE name = 'runs'; END;
CREATE TRIGGER total_runs_after_delete AFTER DELETE ON runs BEGIN UPDATE totals SET total = total - 1 WHERE name = 'runs'; END;
COMMIT;
