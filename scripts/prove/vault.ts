import type { Proof } from "./proof";

const vault = {
  file: "scripts/prove/VaultProofs.sol",
  engine: "bmc",
  covers: "contracts/vault/VaultState.sol",
} as const;

export const VAULT_PROOFS: Proof[] = [
  {
    ...vault,
    property: "the nonce never falls",
    contract: "NonceProof",
    breaks: [{ from: "_hot.nonce += NONCE_JUMP;", to: "_hot.nonce = 0;" }],
  },
  {
    ...vault,
    property: "enterprise mode never reverts",
    contract: "EnterpriseProof",
    breaks: [{ from: "if (keys.guardian != address(0)) {", to: "{" }],
  },
  {
    ...vault,
    property: "keys change only through a matured proposal",
    contract: "KeyChangeProof",
    breaks: [{ from: "_requireDue(_proposal.readyAt);", to: "" }],
  },
  {
    ...vault,
    property: "a queued operation runs at most once, and never early",
    contract: "QueueProof",
    breaks: [
      { from: "delete _queue[id];", to: "" },
      { from: "_requireDue(readyAt);", to: "" },
    ],
  },
];
