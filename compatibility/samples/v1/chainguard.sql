CREATE TABLE chain (
    only_row boolean DEFAULT true NOT NULL,
    genesis text NOT NULL,
    cursor jsonb NOT NULL
);
CREATE TABLE devices (
    vault text NOT NULL,
    address text NOT NULL,
    name text NOT NULL,
    level text NOT NULL,
    passkey jsonb,
    enrolled_at double precision NOT NULL,
    revoked_at double precision,
    revoked_by text
);
CREATE TABLE history (
    vault text NOT NULL,
    nonce numeric NOT NULL,
    block double precision NOT NULL,
    at double precision NOT NULL,
    device text NOT NULL,
    moves jsonb NOT NULL
);
CREATE TABLE incidents (
    id text NOT NULL,
    "position" bigint NOT NULL,
    vault text NOT NULL,
    cause text NOT NULL,
    kind text NOT NULL,
    severity text NOT NULL,
    message text NOT NULL,
    transaction_hash text,
    opened_at double precision NOT NULL,
    resolved_at double precision,
    resolved_by text
);
CREATE SEQUENCE incidents_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE incidents_position_seq OWNED BY incidents."position";
CREATE TABLE injections (
    id bigint NOT NULL,
    vault text NOT NULL,
    request text,
    verdict jsonb NOT NULL,
    status text DEFAULT 'pending'::text NOT NULL,
    account text,
    nonce integer,
    gas integer NOT NULL,
    created_at double precision NOT NULL
);
CREATE SEQUENCE injections_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE injections_id_seq OWNED BY injections.id;
CREATE TABLE migrations (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE pairings (
    code text NOT NULL,
    owner text NOT NULL,
    device jsonb,
    vault text,
    expires_at double precision NOT NULL
);
CREATE TABLE queued (
    vault text NOT NULL,
    id numeric NOT NULL,
    calls jsonb NOT NULL
);
CREATE TABLE requests (
    vault text NOT NULL,
    id text NOT NULL,
    "position" bigint NOT NULL,
    operation text NOT NULL,
    party text NOT NULL,
    device text NOT NULL,
    nonce numeric,
    moves jsonb,
    risk jsonb,
    status text NOT NULL,
    reason text,
    signature text,
    created_at double precision NOT NULL,
    expires_at double precision NOT NULL,
    accepted_at double precision,
    flagged_at double precision
);
CREATE SEQUENCE requests_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE requests_position_seq OWNED BY requests."position";
CREATE TABLE sessions (
    token_hash text NOT NULL,
    proof text NOT NULL,
    vault text NOT NULL,
    key text NOT NULL,
    expires_at double precision NOT NULL
);
CREATE TABLE vaults (
    address text NOT NULL,
    keys jsonb NOT NULL,
    revision integer DEFAULT 0 NOT NULL,
    profile jsonb NOT NULL,
    threat text DEFAULT 'low'::text NOT NULL,
    threat_ends_at double precision DEFAULT 0 NOT NULL
);
CREATE TABLE webhooks (
    id text NOT NULL,
    vault text NOT NULL,
    url text NOT NULL,
    secret text NOT NULL,
    removed boolean DEFAULT false NOT NULL,
    delivered_at double precision,
    last_error text
);
ALTER TABLE ONLY incidents ALTER COLUMN "position" SET DEFAULT nextval('incidents_position_seq'::regclass);
ALTER TABLE ONLY injections ALTER COLUMN id SET DEFAULT nextval('injections_id_seq'::regclass);
ALTER TABLE ONLY requests ALTER COLUMN "position" SET DEFAULT nextval('requests_position_seq'::regclass);
INSERT INTO chain (only_row, genesis, cursor) VALUES (true, '31337 0x88fd3dc890f83690b519612c9dd7e57ac217eb7f69e7ee7866253a27464abd77', '{"fromBlock": 31, "checkpoints": [{"hash": "0xf640b39f146c89d24e1013ee3954d67f5f0f502a2072c49edb34bbfc2d962596", "number": 32}, {"hash": "0x7bec303dacdcdbff8d37bdf2a7e227e2f5b3efd72f559cedb9ba5bbf5632bbbb", "number": 33}, {"hash": "0x1a874eda753913097304482150e395f5b53a63ae230df24913b3f1a5ab65ab75", "number": 34}, {"hash": "0x3c38af16f3410d03d05fbccb24d08276176f2ea2d2767babc15d78d2b1aa88ae", "number": 35}, {"hash": "0xfc39a6a2799f189b5c9ba204b37ccfe77fa3027552fa04c9a8a30ff120560054", "number": 36}, {"hash": "0xf2f8c6f3a68053dd0190b3c2ca0730f2538d2a58d6bca4744eb8159425f085fc", "number": 37}, {"hash": "0xa647b59e9165f7b4c9929e6488e6c2140949e1a21414e2db0ed13df28e8ae5fa", "number": 40}, {"hash": "0xe5b553a8944f0392784fb452d25022e2a49b4cc9b3d4c5b2acd56cde35b4623b", "number": 41}, {"hash": "0x221b98488b49f4021183ccadfb9e4e9d6d44e3f98d9e3e0a509131d9b38df316", "number": 42}, {"hash": "0xaf7be8d3e51438b2c591df6411da4e12bcfb3a6ec74b646aee5730b2ab9ac556", "number": 43}, {"hash": "0x9dc76ad34f33b1b3b35cb81507eba891756bded4a79f2aea2dde754d5bfb6ebd", "number": 44}, {"hash": "0xa0154cb68bc05cab28cb7978459d2663b548e71b24c5b1be904aca8cbdb788be", "number": 45}, {"hash": "0x45f9d96f32be2be8b26be3996dac0c54f3d6b367a86b837ba04ddc9f1ad99c1b", "number": 47}, {"hash": "0xe48d91d94752132739cc241340390e0f9cfd2aa21be3267cae1533ff8cd0bcc8", "number": 48}, {"hash": "0xcfcf259888aee4be91ba888c2b4b4b0958ea60a2f5b4ce53a587c598ac06407e", "number": 49}, {"hash": "0x285e7f5627db110a22fd0275c81346dbac0c9282e4bb5d7784ce7d8e2667f357", "number": 51}, {"hash": "0x8188579b7cda3256e0cfcaa3166d011efedffa83a56956a1d199baadffee3c9f", "number": 52}, {"hash": "0x1411705bd90a927367b767ae14286547cc93a9dcbfbd186ceb6c081e94a24fec", "number": 54}, {"hash": "0xdce20e1f297fcad90c27d8e2b3f6b30df6bf422e290b6c807cd3f8337f2cf89c", "number": 56}, {"hash": "0xcd1aeac772fe484fdc58ce2e58d9a2ce898da980107d99a003ae2e085a1df9a0", "number": 59}, {"hash": "0x5cd3fd4e4567dae548a5244d01e5014921d7cbe85f5824efb0ed36b22a648b3f", "number": 62}, {"hash": "0x06a4b75718ed929e400a56d1ffd43eb24533a6aba2df34796e92a398f9f39390", "number": 64}, {"hash": "0x1ba9691fc9af43a92d6316d8af299058786add7e8d79eb04dbc72e9b0397b3f3", "number": 65}, {"hash": "0x055e5508d42f96eadad2e6b0040c8c371b0bc25fc563cd6f910bc95b3168c594", "number": 67}, {"hash": "0x152f6f320a5411a8137babe9554872e14a83efc5158e5a8c7520d9356e7d0ceb", "number": 69}, {"hash": "0x018eb06ee6d2a14df06920b0cf21146ba1a611d66a1325f0663c9ebda0fdcec0", "number": 70}, {"hash": "0xd2c180fc82e35b2eb79c1d8fb36bb2482f386799ab3782aea5eebb107dc5d1e1", "number": 71}, {"hash": "0x00f7315ea205d8a44f043e549cc0cd31d26617ca0a1d85460ecc0c17ed3ed28f", "number": 72}, {"hash": "0xf618fb3c7b2e41d857d5bc8d88dafebecd9388833b784a30c64b25982cd98bc1", "number": 73}, {"hash": "0x99568e681207f5ab0a1b7c901f88cbad0a774c98c4c3fc4b02855943bcc192f2", "number": 74}], "formatVersion": 1}');
INSERT INTO devices (vault, address, name, level, passkey, enrolled_at, revoked_at, revoked_by) VALUES ('0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x90F79bf6EB2c4f870365E785982E1f101E93b906', 'Tour', 'basic', NULL, 1797871954, NULL, NULL);
INSERT INTO history (vault, nonce, block, at, device, moves) VALUES ('0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', 1, 35, 1797871955, '0x90F79bf6EB2c4f870365E785982E1f101E93b906', '[{"to": "0x976ea74026e726554db657fa54763abd0c3a0aa9", "asset": "0x0000000000000000000000000000000000000000", "amount": 1000000000000000000}]');
INSERT INTO injections (id, vault, request, verdict, status, account, nonce, gas, created_at) VALUES (1, '0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x91d0fb2cebf97682ec7f75f2a5a4a3db2a15bc166458e21f51e2be007c0ed6f7', '{"kind": "attestation", "score": 30, "device": "0x90F79bf6EB2c4f870365E785982E1f101E93b906", "digest": "0x91d0fb2cebf97682ec7f75f2a5a4a3db2a15bc166458e21f51e2be007c0ed6f7", "expiresAt": 1797875554}', 'done', '0x14dC79964da2C08b23698B3D3cc7Ca32193d9955', 0, 50857, 1797871955);
INSERT INTO migrations (version, applied_at) VALUES (1, '2026-12-21 16:52:31.446633+00');
INSERT INTO pairings (code, owner, device, vault, expires_at) VALUES ('4529fa0ca587fbf4d9d96de35abd2323', '0x70997970C51812dc3A010C7d01b50e0d17dc79C8', '{"name": "Tour", "level": "basic", "address": "0x90F79bf6EB2c4f870365E785982E1f101E93b906"}', '0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', 1797872853);
INSERT INTO requests (vault, id, "position", operation, party, device, nonce, moves, risk, status, reason, signature, created_at, expires_at, accepted_at, flagged_at) VALUES ('0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0xf5cb6b00941a61d633ea3f7cefccbbf9fe80369a0694c6d758280c768f08f342', 2, '{"formatVersion":1,"chainId":31337,"vault":"0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD","action":{"kind":"transaction","call":{"target":"0x4e07916256e6C71e7626e88fec900D86b39e8887","amount":"9000000000000000000","data":"0x"}},"nonce":"2","deadline":"1797875555","kycHash":"0x0000000000000000000000000000000000000000000000000000000000000000","signers":{"owner":"0x70997970C51812dc3A010C7d01b50e0d17dc79C8","device":"0x90F79bf6EB2c4f870365E785982E1f101E93b906"},"signatures":{}}', 'device', '0x90F79bf6EB2c4f870365E785982E1f101E93b906', 2, '[{"to": "0x4e07916256e6c71e7626e88fec900d86b39e8887", "asset": "0x0000000000000000000000000000000000000000", "amount": 9000000000000000000}]', '{"score": 70, "reasons": [{"text": "With the last 24 hours, new destinations could get 100% of the vault''s balance of ETH.", "points": 40, "signal": "amount"}, {"text": "0x4e07916256e6C71e7626e88fec900D86b39e8887 is a new destination for this vault.", "points": 25, "signal": "destination"}, {"text": "The device is a plain key, which does not verify its user.", "points": 5, "signal": "device"}]}', 'refused', 'Its risk score is 70, and the limit is 59. With the last 24 hours, new destinations could get 100% of the vault''s balance of ETH. 0x4e07916256e6C71e7626e88fec900D86b39e8887 is a new destination for this vault. The device is a plain key, which does not verify its user.', NULL, 1797871955, 1797875555, NULL, 1797871955);
INSERT INTO requests (vault, id, "position", operation, party, device, nonce, moves, risk, status, reason, signature, created_at, expires_at, accepted_at, flagged_at) VALUES ('0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x91d0fb2cebf97682ec7f75f2a5a4a3db2a15bc166458e21f51e2be007c0ed6f7', 1, '{"formatVersion":1,"chainId":31337,"vault":"0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD","action":{"kind":"transaction","call":{"target":"0x976EA74026E726554dB657fA54763abd0C3a0aa9","amount":"1000000000000000000","data":"0x"}},"nonce":"1","deadline":"1797875554","kycHash":"0x0000000000000000000000000000000000000000000000000000000000000000","signers":{"owner":"0x70997970C51812dc3A010C7d01b50e0d17dc79C8","device":"0x90F79bf6EB2c4f870365E785982E1f101E93b906"},"signatures":{}}', 'device', '0x90F79bf6EB2c4f870365E785982E1f101E93b906', 1, '[{"to": "0x976ea74026e726554db657fa54763abd0c3a0aa9", "asset": "0x0000000000000000000000000000000000000000", "amount": 1000000000000000000}]', '{"score": 30, "reasons": [{"text": "0x976EA74026E726554dB657fA54763abd0C3a0aa9 is a new destination for this vault.", "points": 25, "signal": "destination"}, {"text": "The device is a plain key, which does not verify its user.", "points": 5, "signal": "device"}]}', 'executed', NULL, '0x8c7bf2873a27479fa8fddfe3f204408f95e958c2c4e0d5c9141c3636d6d330b5559caa17326835177d1c0c66ae97c112462bbc0799b5a7bdae1e2504ea01f6a11b', 1797871954, 1797875554, 1797871955, NULL);
INSERT INTO sessions (token_hash, proof, vault, key, expires_at) VALUES ('b4eff2b10eba2bfaa66836c8638266ef3895b9a9a31bce5a5d3fcd107f289dd8', '0x91cbc53251589e131b215fd395ebf939efbebf8f72faace795e1a7786312395c', '0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x90F79bf6EB2c4f870365E785982E1f101E93b906', 1797915154);
INSERT INTO sessions (token_hash, proof, vault, key, expires_at) VALUES ('2477f0445d8a8880544b992a9124ab34ed386d82087c02a391c00b1177563cea', '0xd92bc0a6c36ff108450c9ec7432b41afa08adece8e4ca7eebba03c0fbd74d5aa', '0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x70997970C51812dc3A010C7d01b50e0d17dc79C8', 1797915154);
INSERT INTO sessions (token_hash, proof, vault, key, expires_at) VALUES ('7b5d3e3b282e6b1bf2f0aaf4fe95e580383e8b848df3e8136a69f27ae5ae10c7', '0xf2db182040ffcb614afcd0f9212fe036235bafb578695474aced383efb8b7327', '0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x70997970C51812dc3A010C7d01b50e0d17dc79C8', 1797915198);
INSERT INTO vaults (address, keys, revision, profile, threat, threat_ends_at) VALUES ('0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '{"owner": "0x70997970C51812dc3A010C7d01b50e0d17dc79C8", "device": "0x90F79bf6EB2c4f870365E785982E1f101E93b906", "kycHash": "0x0000000000000000000000000000000000000000000000000000000000000000", "fallback": "0x15d34AAf54267DB7D7c367839AAf71A00a2C6A65", "guardian": "0x0000000000000000000000000000000000000000"}', 8, '{"hours": [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0], "bursts": [[1797871955, 1]], "amounts": {"0x0000000000000000000000000000000000000000": [[1797871955, 1000000000000000000]]}, "devices": {"0x90F79bf6EB2c4f870365E785982E1f101E93b906": 1797871955}, "records": {"0x0000000000000000000000000000000000000000 0x976ea74026e726554db657fa54763abd0c3a0aa9": [[1797871955, 1000000000000000000]]}, "operations": 1, "destinations": {"0x976ea74026e726554db657fa54763abd0c3a0aa9": 1797871955}, "formatVersion": 1}', 'low', 0);
SELECT pg_catalog.setval('incidents_position_seq', 1, false);
SELECT pg_catalog.setval('injections_id_seq', 1, true);
SELECT pg_catalog.setval('requests_position_seq', 2, true);
ALTER TABLE ONLY chain
    ADD CONSTRAINT chain_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY devices
    ADD CONSTRAINT devices_pkey PRIMARY KEY (vault, address);
ALTER TABLE ONLY history
    ADD CONSTRAINT history_pkey PRIMARY KEY (vault, nonce);
ALTER TABLE ONLY incidents
    ADD CONSTRAINT incidents_pkey PRIMARY KEY (id);
ALTER TABLE ONLY incidents
    ADD CONSTRAINT incidents_vault_cause_key UNIQUE (vault, cause);
ALTER TABLE ONLY injections
    ADD CONSTRAINT injections_pkey PRIMARY KEY (id);
ALTER TABLE ONLY migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY pairings
    ADD CONSTRAINT pairings_pkey PRIMARY KEY (code);
ALTER TABLE ONLY queued
    ADD CONSTRAINT queued_pkey PRIMARY KEY (vault, id);
ALTER TABLE ONLY requests
    ADD CONSTRAINT requests_pkey PRIMARY KEY (vault, id);
ALTER TABLE ONLY sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (token_hash);
ALTER TABLE ONLY sessions
    ADD CONSTRAINT sessions_proof_key UNIQUE (proof);
ALTER TABLE ONLY vaults
    ADD CONSTRAINT vaults_pkey PRIMARY KEY (address);
ALTER TABLE ONLY webhooks
    ADD CONSTRAINT webhooks_pkey PRIMARY KEY (id);
CREATE INDEX history_block_idx ON history USING btree (block);
CREATE INDEX incidents_vault_position_idx ON incidents USING btree (vault, "position");
CREATE INDEX injections_id_idx ON injections USING btree (id) WHERE (status = 'pending'::text);
CREATE INDEX injections_vault_created_at_idx ON injections USING btree (vault, created_at);
CREATE INDEX requests_vault_accepted_at_idx ON requests USING btree (vault, accepted_at) WHERE (accepted_at IS NOT NULL);
CREATE INDEX requests_vault_expires_at_idx ON requests USING btree (vault, expires_at) WHERE (status = ANY (ARRAY['pending'::text, 'attesting'::text, 'approved'::text]));
CREATE INDEX requests_vault_flagged_at_idx ON requests USING btree (vault, flagged_at) WHERE (flagged_at IS NOT NULL);
CREATE INDEX requests_vault_nonce_idx ON requests USING btree (vault, nonce);
CREATE INDEX requests_vault_position_idx ON requests USING btree (vault, "position");
CREATE INDEX webhooks_vault_idx ON webhooks USING btree (vault);
ALTER TABLE ONLY devices
    ADD CONSTRAINT devices_vault_fkey FOREIGN KEY (vault) REFERENCES vaults(address);
ALTER TABLE ONLY history
    ADD CONSTRAINT history_vault_fkey FOREIGN KEY (vault) REFERENCES vaults(address);
ALTER TABLE ONLY incidents
    ADD CONSTRAINT incidents_vault_fkey FOREIGN KEY (vault) REFERENCES vaults(address);
ALTER TABLE ONLY injections
    ADD CONSTRAINT injections_vault_fkey FOREIGN KEY (vault) REFERENCES vaults(address);
ALTER TABLE ONLY queued
    ADD CONSTRAINT queued_vault_fkey FOREIGN KEY (vault) REFERENCES vaults(address);
ALTER TABLE ONLY requests
    ADD CONSTRAINT requests_vault_fkey FOREIGN KEY (vault) REFERENCES vaults(address);
ALTER TABLE ONLY sessions
    ADD CONSTRAINT sessions_vault_fkey FOREIGN KEY (vault) REFERENCES vaults(address);
ALTER TABLE ONLY webhooks
    ADD CONSTRAINT webhooks_vault_fkey FOREIGN KEY (vault) REFERENCES vaults(address);
