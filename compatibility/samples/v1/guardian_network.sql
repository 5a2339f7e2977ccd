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
INSERT INTO cursors (chain_id, token, cursor) VALUES (31338, '0xD8f3Cc63F1Fd212dc171dF55aAb1F55397c49707', '{"final": {"hash": "0x058a3340800afb0b3c9ec57912e7ca507c63b409de14a124140e791ccd30fd13", "number": 20}, "nonces": {}, "sequence": 2, "fromBlock": 20}');
INSERT INTO cursors (chain_id, token, cursor) VALUES (31337, '0xD8f3Cc63F1Fd212dc171dF55aAb1F55397c49707', '{"final": {"hash": "0xbba604a5cc130e969f31d196d3ba870db73e826f31c485448c7f01205b0882c3", "number": 57}, "nonces": {"31338": 1}, "sequence": 2, "fromBlock": 56}');
INSERT INTO migrations (version, applied_at) VALUES (1, '2026-12-21 16:07:58.825404+00');
INSERT INTO signatures (hash, signer, signature) VALUES ('0x6c479fc1821474368481dad1279d1a9481ac08a8405d4682eac6152e8c3e9224', '0x71bE63f3384f5fb98995898A86B02Fb2426c5788', '0x7f2eb30a5be82847450a2e65f20ca741022f25ed75ce74c9a50b9ee10b2fdb3b2039606be0da8a0a2af1715a74c46c0e60be003a6df9aae59a94aee1489b68351b');
INSERT INTO transfers (id, "position", kind, source_chain_id, target_chain_id, nonce, amount, deadline, body, paid_by, refunded) VALUES ('0x40ac8717aa062770a5534ecd47a727f5d67431fb616110243fc26887706886e7', 1, 'swap', 31337, 31338, 1, 250000000000000000000, 1797955682, '{"nonce": 1, "token": "0xD8f3Cc63F1Fd212dc171dF55aAb1F55397c49707", "amount": "250000000000000000000", "sender": "0x936f2621001f9450291f491d16E0DaED503c6d83", "deadline": 1797955682, "recipient": "0x976EA74026E726554dB657fA54763abd0C3a0aa9", "sourceChainId": 31337, "targetChainId": 31338}', 1797869283, false);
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
