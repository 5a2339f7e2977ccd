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
INSERT INTO chain (only_row, genesis, cursor) VALUES (true, '31337 0x482ca2fbc4acc9a39916ea38c8305430974b4ddc388f7ef1604614e9ab6da2d5', '{"fromBlock": 24, "checkpoints": [{"hash": "0x2fdc8253e9fb0266928f9a13f98ad6d7f573a1bbdaf2031b8fa17e5cfc6b4bf0", "number": 25}, {"hash": "0x6e9fe0e523ba3dac6bc212b54f0d5e1887347820aa60a2824713c1701befa254", "number": 26}, {"hash": "0x65a332a0b520c1a0771e686b72df85be6ece4a20c35ff75dbef0c8d61d870db1", "number": 27}, {"hash": "0x9a73cb83046a48212a0ff348bc249bbe0bce1e7540c7a6237e6fe89ce3a2a17c", "number": 28}, {"hash": "0xfd5c76a37816d4e83677643c8a49f4d50aa35102e7240792927521368ee33909", "number": 29}, {"hash": "0xc7783badf2916f1e109e53f141645ac62dcd355749b97cae81193a05784edcf6", "number": 32}, {"hash": "0xa0c3da5e6ca6ef385811f4e200daac7cc2b891d44cf076e07274bd2e1d726206", "number": 34}, {"hash": "0x431bdaf48972b1c922536927542795ea85bb84fa5c05740e75237b9b2fec13aa", "number": 35}, {"hash": "0xd64597882780c5ea3bb25ccbb1b6c7b4aaa5555ccf928dbf4f2df71e3de74506", "number": 36}, {"hash": "0xb3ec1d41743728eafb0abd793cbad84b1f92d5a62d62beda26dc4e1084ea4ff5", "number": 37}, {"hash": "0xc60dccd375ee2e0827eca04d380b4e6c2b2a905049eacec9616fe13f95236a6d", "number": 38}, {"hash": "0x7ff285a2961fd1e01711d8e344463c41a2b408b8b52f5077f467edaca91abc43", "number": 40}, {"hash": "0x0e95371a755eee1c70c72b35cd047500bba83ed0bb20f5c65fd19601837c017e", "number": 43}, {"hash": "0xcfd7b94e6706e77881c8548fde265082f14b1e3a1e62cbf264f6cafd6f2dad66", "number": 45}, {"hash": "0x707b30a1ae575e66f2aad4bf30e8dd4c52bcad9d6b07644bd12b83f5b1a29367", "number": 46}, {"hash": "0x136aee96a13a7966afd6cc24386b00edf7d1e492adac8a550c9ab259d46b2785", "number": 48}, {"hash": "0x705d87d2b995443f317ec28977f8822d0ca2e57193655225f1dc04c6ffcbb03b", "number": 50}, {"hash": "0xd8e11a00cf1ce5c58202f10842c5eb4e41fa9ff26596d36efb4ab67d1907e5b5", "number": 51}, {"hash": "0x0360bcd35baa595e2f6ab5ae12de4336e4acea367470058bae161294ca7164c6", "number": 53}, {"hash": "0x36fc14a4e134669bae6e509f90f8822a0c12291647d430b98bee43b868930d79", "number": 55}, {"hash": "0x2f0cd6345870f92245b87039c3fc993f1a4f001b75ad6f8508f058c50a76fc81", "number": 56}, {"hash": "0xbba604a5cc130e969f31d196d3ba870db73e826f31c485448c7f01205b0882c3", "number": 57}], "formatVersion": 1}');
INSERT INTO devices (vault, address, name, level, passkey, enrolled_at, revoked_at, revoked_by) VALUES ('0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x90F79bf6EB2c4f870365E785982E1f101E93b906', 'Tour', 'basic', NULL, 1797869249, NULL, NULL);
INSERT INTO history (vault, nonce, block, at, device, moves) VALUES ('0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', 1, 28, 1797869251, '0x90F79bf6EB2c4f870365E785982E1f101E93b906', '[{"to": "0x976ea74026e726554db657fa54763abd0c3a0aa9", "asset": "0x0000000000000000000000000000000000000000", "amount": 1000000000000000000}]');
INSERT INTO injections (id, vault, request, verdict, status, account, nonce, gas, created_at) VALUES (1, '0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x77a466c3e40b0da583a20b4778eec24731bbb94ad222dd4235e225bebe7990df', '{"kind": "attestation", "score": 30, "device": "0x90F79bf6EB2c4f870365E785982E1f101E93b906", "digest": "0x77a466c3e40b0da583a20b4778eec24731bbb94ad222dd4235e225bebe7990df", "expiresAt": 1797872850}', 'done', '0x14dC79964da2C08b23698B3D3cc7Ca32193d9955', 0, 50869, 1797869251);
INSERT INTO migrations (version, applied_at) VALUES (1, '2026-12-21 16:07:26.239809+00');
INSERT INTO pairings (code, owner, device, vault, expires_at) VALUES ('7a995d6b8bd04f56f79e0f9f0deb1796', '0x70997970C51812dc3A010C7d01b50e0d17dc79C8', '{"name": "Tour", "level": "basic", "address": "0x90F79bf6EB2c4f870365E785982E1f101E93b906"}', '0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', 1797870148);
INSERT INTO requests (vault, id, "position", operation, party, device, nonce, moves, risk, status, reason, signature, created_at, expires_at, accepted_at, flagged_at) VALUES ('0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0xe1860d3b89aadc2101d99d4b0a6ca3cb591886d1c06865a1047eec0ad271b591', 2, '{"formatVersion":1,"chainId":31337,"vault":"0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD","action":{"kind":"transaction","call":{"target":"0x0E37CEc9d02458232B5B4e96BAd7EC198becc3dB","amount":"9000000000000000000","data":"0x"}},"nonce":"2","deadline":"1797872852","kycHash":"0x0000000000000000000000000000000000000000000000000000000000000000","signers":{"owner":"0x70997970C51812dc3A010C7d01b50e0d17dc79C8","device":"0x90F79bf6EB2c4f870365E785982E1f101E93b906"},"signatures":{}}', 'device', '0x90F79bf6EB2c4f870365E785982E1f101E93b906', 2, '[{"to": "0x0e37cec9d02458232b5b4e96bad7ec198becc3db", "asset": "0x0000000000000000000000000000000000000000", "amount": 9000000000000000000}]', '{"score": 70, "reasons": [{"text": "With the last 24 hours, new destinations could get 100% of the vault''s balance of ETH.", "points": 40, "signal": "amount"}, {"text": "0x0E37CEc9d02458232B5B4e96BAd7EC198becc3dB is a new destination for this vault.", "points": 25, "signal": "destination"}, {"text": "The device is a plain key, which does not verify its user.", "points": 5, "signal": "device"}]}', 'refused', 'Its risk score is 70, and the limit is 59. With the last 24 hours, new destinations could get 100% of the vault''s balance of ETH. 0x0E37CEc9d02458232B5B4e96BAd7EC198becc3dB is a new destination for this vault. The device is a plain key, which does not verify its user.', NULL, 1797869253, 1797872852, NULL, 1797869253);
INSERT INTO requests (vault, id, "position", operation, party, device, nonce, moves, risk, status, reason, signature, created_at, expires_at, accepted_at, flagged_at) VALUES ('0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x77a466c3e40b0da583a20b4778eec24731bbb94ad222dd4235e225bebe7990df', 1, '{"formatVersion":1,"chainId":31337,"vault":"0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD","action":{"kind":"transaction","call":{"target":"0x976EA74026E726554dB657fA54763abd0C3a0aa9","amount":"1000000000000000000","data":"0x"}},"nonce":"1","deadline":"1797872850","kycHash":"0x0000000000000000000000000000000000000000000000000000000000000000","signers":{"owner":"0x70997970C51812dc3A010C7d01b50e0d17dc79C8","device":"0x90F79bf6EB2c4f870365E785982E1f101E93b906"},"signatures":{}}', 'device', '0x90F79bf6EB2c4f870365E785982E1f101E93b906', 1, '[{"to": "0x976ea74026e726554db657fa54763abd0c3a0aa9", "asset": "0x0000000000000000000000000000000000000000", "amount": 1000000000000000000}]', '{"score": 30, "reasons": [{"text": "0x976EA74026E726554dB657fA54763abd0C3a0aa9 is a new destination for this vault.", "points": 25, "signal": "destination"}, {"text": "The device is a plain key, which does not verify its user.", "points": 5, "signal": "device"}]}', 'executed', NULL, '0x0240075f489d44a12bfc2f3e797b85251da54f98a0c95bf717e5e9e3f791a7b57002c6890c15e270ca0e614def6b5db28f89e5f40f08505a438900b4088c99501c', 1797869251, 1797872850, 1797869251, NULL);
INSERT INTO sessions (token_hash, proof, vault, key, expires_at) VALUES ('00907b3cd7932037c9acb9f1bfb1a51feece5d2e96c0377cc509453a084f8cf7', '0xbdbb0a50557c351ca58f76f08207c82209e6376665d1e87020cbcf3bbfd59ba0', '0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x90F79bf6EB2c4f870365E785982E1f101E93b906', 1797912450);
INSERT INTO sessions (token_hash, proof, vault, key, expires_at) VALUES ('a31b8325324c8c19ab0a46ebdf8e074edc6667bf3cc9d8e887116b80feb5d9e5', '0xbf19d054e5d3c9447b10848036885eac8cce41a6468015db7da53a39e3988f9a', '0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x70997970C51812dc3A010C7d01b50e0d17dc79C8', 1797912451);
INSERT INTO sessions (token_hash, proof, vault, key, expires_at) VALUES ('1df9af20653de8a0f23c199bad16e3e88f0a5574d3c960aeba568a1ce080895d', '0x935081093c8d0a56cc93b2e60788632c2edb6dcfeea918e2803fe04f71af28d7', '0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '0x70997970C51812dc3A010C7d01b50e0d17dc79C8', 1797912485);
INSERT INTO vaults (address, keys, revision, profile, threat, threat_ends_at) VALUES ('0xB376a0F5Ff99d83Ad5dFBa6fc820C903f75883FD', '{"owner": "0x70997970C51812dc3A010C7d01b50e0d17dc79C8", "device": "0x90F79bf6EB2c4f870365E785982E1f101E93b906", "kycHash": "0x0000000000000000000000000000000000000000000000000000000000000000", "fallback": "0x15d34AAf54267DB7D7c367839AAf71A00a2C6A65", "guardian": "0x0000000000000000000000000000000000000000"}', 8, '{"hours": [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0], "bursts": [[1797869251, 1]], "amounts": {"0x0000000000000000000000000000000000000000": [[1797869251, 1000000000000000000]]}, "devices": {"0x90F79bf6EB2c4f870365E785982E1f101E93b906": 1797869251}, "records": {"0x0000000000000000000000000000000000000000 0x976ea74026e726554db657fa54763abd0c3a0aa9": [[1797869251, 1000000000000000000]]}, "operations": 1, "destinations": {"0x976ea74026e726554db657fa54763abd0c3a0aa9": 1797869251}, "formatVersion": 1}', 'low', 0);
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
