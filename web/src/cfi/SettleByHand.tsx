import { type CfiNetwork, ChainFiError, type SwapStatus } from "chain-fi";
import type { ReactNode } from "react";
import { useAccounts } from "../app/accounts";
import { ConnectButton } from "../app/Connect";
import { useTask } from "../app/hooks";
import { shortAddress } from "../ui/Address";
import { Button } from "../ui/controls";
import { Failure } from "../ui/states";

interface SettleByHandProps {
  network: CfiNetwork;
  /** Of a swap whose delivery or refund a quorum has signed. */
  status: SwapStatus;
  onSettled(status: SwapStatus): void;
}

/** Sends what the guardians have signed, for when none of them does. */
export function SettleByHand({ network, status, onSettled }: SettleByHandProps): ReactNode {
  const [payer] = useAccounts().accounts;
  const task = useTask();
  const isRefund = status.stage === "refundable";
  const { name, provider } = network.chain(isRefund ? status.swap.sourceChainId : status.swap.targetChainId);
  const settle = async (): Promise<void> => {
    // An account that started the swap has often never been used on the target.
    if ((await provider.getBalance(payer.address)) === 0n) {
      const lacks = `${shortAddress(payer.address)} has no ETH for gas on chain ${name}`;
      throw new ChainFiError("INSUFFICIENT_FUNDS", `${lacks}. Fund it there, or change the account.`);
    }
    onSettled(await network[isRefund ? "refund" : "claim"](status, payer.signer.connect(provider)));
  };
  return (
    <>
      <p className="hint">
        {payer ? `${shortAddress(payer.address)} would pay` : "Any account can pay"} the gas, on chain {name}.
      </p>
      <div className="row">
        {payer && (
          <Button busy={task.busy} onClick={() => task.run(settle)}>
            {isRefund ? "Refund it myself" : "Deliver it myself"}
          </Button>
        )}
        <ConnectButton>{payer ? "Change account" : "Connect"}</ConnectButton>
      </div>
      <Failure error={task.error} />
    </>
  );
}
