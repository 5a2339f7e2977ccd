import type { Proof } from "./proof";

export const SUPPLY_PROOF: Proof = {
  property: "a chain's CFI and allowance equal its genesis share, net of credits, and never pass the cap",
  file: "scripts/prove/SupplyProof.sol",
  contract: "SupplyProof",
  engine: "bmc",
  covers: "contracts/token/SupplyLedger.sol",
  breaks: [
    { from: "_allowance -= amount - fromVault;", to: "" },
    { from: "require(share <= _genesisTotal, CapExceeded(share, _genesisTotal));", to: "" },
  ],
};
