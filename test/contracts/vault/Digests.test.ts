import { expect } from "chai";
import { hexlify, MaxUint256 } from "ethers";
import fc from "fast-check";
import { hashTypedData } from "viem";
import type { Action, Operation } from "../../../src/sdk/operation/operation";
import { operationDigest } from "../../../src/sdk/operation/typed-data";
import { loadVault, MODES, wallet } from "../../support/vault";

// The signed types are a public interface, so they are spelled out here and not imported.
const TYPES = {
  Call: "address target,uint256 amount,bytes data",
  Transaction: "address target,uint256 amount,bytes data,uint256 nonce,uint256 deadline,bytes32 kycHash",
  Batch: "Call[] calls,uint256 nonce,uint256 deadline,bytes32 kycHash",
  Queue: "Call[] calls,uint256 nonce,uint256 deadline,bytes32 kycHash",
  CancelQueued: "uint256 operationId,uint256 deadline",
  Freeze: "string key,uint256 nonce,uint256 deadline",
  Unfreeze: "string key,uint256 nonce,uint256 deadline",
  ChangeKeys: "Keys newKeys,Signers signedBy,uint256 nonce,uint256 deadline",
  Keys: "address owner,address authAddress,address fallbackAddress,address guardian,bytes32 kycHash",
  Signers: "bool owner,bool device,bool fallback,bool guardian",
  CancelKeyChange: "bytes32 proposalId,uint256 deadline",
};
const types = Object.fromEntries(
  Object.entries(TYPES).map(([type, fields]) => [
    type,
    fields.split(",").map((field) => ({ type: field.split(" ")[0], name: field.split(" ")[1] })),
  ]),
);

function viemDigest({ vault, nonce, deadline, kycHash }: Operation, primaryType: string, fields: object) {
  const domain = { name: "ChainFiVault", version: "1", chainId: 31337, verifyingContract: vault };
  return hashTypedData({ domain, types, primaryType, message: { nonce, deadline, kycHash, ...fields } } as any);
}

for (const mode of MODES) {
  describe(`Digests, ${mode}: the vault, ethers and viem agree`, () => {
    it("on random calls", async () => {
      const f = await loadVault(mode);
      const call = fc.record({
        target: fc.constantFrom(f.recipient.address, f.stranger.address),
        amount: fc.nat().map(String),
        data: fc.uint8Array({ maxLength: 200, size: "max" }).map(hexlify),
      });
      const deadline = fc.bigInt(2n ** 40n, MaxUint256).map(String);
      const property = fc.asyncProperty(
        call,
        fc.array(call, { maxLength: 4 }),
        deadline,
        async (one, calls, deadline) => {
          const cases: [Action, string, object][] = [
            [{ kind: "transaction", call: one }, "Transaction", one],
            [{ kind: "batch", calls }, "Batch", { calls }],
            [{ kind: "queue", calls }, "Queue", { calls }],
          ];
          for (const [action, type, fields] of cases) {
            const operation = await f.drive.sign(action, undefined, { deadline });
            expect(operationDigest(operation)).to.equal(viemDigest(operation, type, fields));
            await expect(f.drive.send(operation)).to.emit(f.contract, type === "Queue" ? "Queued" : "Executed");
          }
        },
      );
      await fc.assert(property, { seed: 712, numRuns: 10 });
    });

    it("on every other signed action", async () => {
      const f = await loadVault(mode);
      const agree = async (action: Action, type: string, fields: object, event: string) => {
        const operation = await f.drive.sign(action, f.drive.pick("device", "fallback", "guardian"));
        expect(operationDigest(operation)).to.equal(viemDigest(operation, type, fields));
        await expect(f.drive.send(operation)).to.emit(f.contract, event);
        return operationDigest(operation);
      };
      await f.drive.queue([]);
      await agree({ kind: "cancelQueued", id: "0" }, "CancelQueued", { operationId: 0 }, "QueuedCancelled");
      await agree({ kind: "freeze", role: "fallback" }, "Freeze", { key: "fallback" }, "Frozen");
      await agree({ kind: "unfreeze", role: "fallback" }, "Unfreeze", { key: "fallback" }, "Unfrozen");
      const keys = await f.drive.keysWith({ owner: wallet(7) });
      const newKeys = { ...keys, authAddress: keys.device, fallbackAddress: keys.fallback };
      const signedBy = { owner: false, device: true, fallback: true, guardian: mode === "enterprise" };
      const proposalId = await agree(
        { kind: "changeKeys", keys },
        "ChangeKeys",
        { newKeys, signedBy },
        "KeyChangeProposed",
      );
      await agree({ kind: "cancelKeyChange", proposalId }, "CancelKeyChange", { proposalId }, "KeyChangeCancelled");
    });
  });
}
