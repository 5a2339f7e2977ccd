CREATE TABLE cursors (
    chain_id bigint NOT NULL,
    token text NOT NULL,
    cursor jsonb NOT NULL
);
CREATE TABLE halts (
    key text NOT NULL,
    chain_id bigint NOT NULL,
    reason text NOT NULL
);
CREATE TABLE migrations (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE signatures (
    hash text NOT NULL,
    signer text NOT NULL,
    signature text NOT NULL
);
CREATE TABLE transfers (
    id text NOT NULL,
    "position" bigint NOT NULL,
    kind text NOT NULL,
    source_chain_id bigint NOT NULL,
    target_chain_id bigint,
    nonce bigint,
    amount numeric,
    deadline bigint,
    body jsonb,
    paid_by bigint,
    refunded boolean DEFAULT false NOT NULL
);
CREATE SEQUENCE transfers_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE transfers_position_seq OWNED BY transfers."position";
ALTER TABLE ONLY transfers ALTER COLUMN "position" SET DEFAULT nextval('transfers_position_seq'::regclass);
INSERT INTO cursors (chain_id, token, cursor) VALUES (31337, '0xeb8d5e82773406b952b7441A66ba68F5E331Ae75', '{"final": {"hash": "0x99568e681207f5ab0a1b7c901f88cbad0a774c98c4c3fc4b02855943bcc192f2", "number": 74}, "nonces": {"31338": 1}, "sequence": 2, "fromBlock": 73}');
INSERT INTO cursors (chain_id, token, cursor) VALUES (31338, '0xeb8d5e82773406b952b7441A66ba68F5E331Ae75', '{"final": {"hash": "0x62122584eedbc7f049e8d2776556c1cc93be58d11dc50b5058c4aba1b4e1bc19", "number": 26}, "nonces": {}, "sequence": 2, "fromBlock": 25}');
INSERT INTO migrations (version, applied_at) VALUES (1, '2026-12-21 16:53:12.431958+00');
INSERT INTO signatures (hash, signer, signature) VALUES ('0x7a91e7dfb00d10c9785bb7e39a832a2630216ce34151faa17627faa183e0e3a0', '0x71bE63f3384f5fb98995898A86B02Fb2426c5788', '0xf7658a3cd4e701d5222781576254b3128b4c024fd6d809c7d43acada3ddf0d6b7707caf222e8d18e84646df873076fdaf200c5693aacc7938d2d81a99269204f1b');
INSERT INTO transfers (id, "position", kind, source_chain_id, target_chain_id, nonce, amount, deadline, body, paid_by, refunded) VALUES ('0xf1b26dc25a7bf529f095204a1e55bf59759d825b9ec523aab421541132bd6e2e', 1, 'swap', 31337, 31338, 1, 250000000000000000000, 1797958396, '{"nonce": 1, "token": "0xeb8d5e82773406b952b7441A66ba68F5E331Ae75", "amount": "250000000000000000000", "sender": "0x936f2621001f9450291f491d16E0DaED503c6d83", "deadline": 1797958396, "recipient": "0x976EA74026E726554dB657fA54763abd0C3a0aa9", "sourceChainId": 31337, "targetChainId": 31338}', 1797871997, false);
SELECT pg_catalog.setval('transfers_position_seq', 2, true);
ALTER TABLE ONLY cursors
    ADD CONSTRAINT cursors_pkey PRIMARY KEY (chain_id);
ALTER TABLE ONLY halts
    ADD CONSTRAINT halts_pkey PRIMARY KEY (key);
ALTER TABLE ONLY migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY signatures
    ADD CONSTRAINT signatures_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY transfers
    ADD CONSTRAINT transfers_pkey PRIMARY KEY (id);
CREATE INDEX transfers_due ON transfers USING btree (target_chain_id, deadline) WHERE ((body IS NOT NULL) AND (paid_by IS NULL) AND (NOT refunded));
CREATE INDEX transfers_odd ON transfers USING btree (source_chain_id) WHERE ((paid_by IS NOT NULL) AND ((body IS NULL) OR refunded));
CREATE INDEX transfers_open ON transfers USING btree ("position") WHERE ((body IS NOT NULL) AND (paid_by IS NULL) AND (NOT refunded));
