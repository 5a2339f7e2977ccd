import { limitCalls, type LimitChanges, monitorCalls, parseAddress, parseAmount, readMonitor } from "chain-fi";
import { type ReactNode, useCallback, useState } from "react";
import { useChain, useHead } from "../app/chain";
import { useLoad, useTask } from "../app/hooks";
import { callsAction, useSigning } from "../signing/SigningProvider";
import { Address } from "../ui/Address";
import { AddressField, AmountField, Button, Form, Select } from "../ui/controls";
import { amountText, shareOf } from "../ui/Described";
import { Badge, Card, Meter } from "../ui/layout";
import { Empty, Failure, Loaded } from "../ui/states";
import { assetOptions, type Holdings, type OpenVault, useHoldings } from "./vault";

type Change = (changes: LimitChanges) => Promise<void>;

export function Limits(open: OpenVault): ReactNode {
  const { provider, deployment } = useChain();
  const start = useSigning();
  const vault = open.state.address;
  const task = useTask();
  const change: Change = async (changes) => {
    const calls = await limitCalls(provider, deployment, vault, changes);
    start({ title: "Change the limits", vault, action: callsAction(calls) });
  };
  return (
    <Loaded load={useHoldings(open.vault)}>
      {(holdings) => (
        <div className="columns">
          <div className="stack">
            <Card title="Left to spend today">
              <LimitsLeft holdings={holdings} onRemove={(token) => task.run(() => change({ remove: [token] }))} />
              <Failure error={task.error} />
            </Card>
            <LimitForm holdings={holdings} change={change} />
          </div>
          <div className="stack">
            <AllowList allowed={holdings.limits?.allowed} change={change} />
            {deployment.contracts.ChainGuardMonitor && <Monitoring vault={vault} />}
          </div>
        </div>
      )}
    </Loaded>
  );
}

export function LimitsLeft({ holdings, onRemove }: { holdings: Holdings; onRemove?(token: string): void }): ReactNode {
  if (!holdings.limits) return <Empty>No limits are set, so the spending keys can send everything at once.</Empty>;
  if (holdings.limits.limits.length === 0) return <Empty>No asset has a limit, so every payment must be queued.</Empty>;
  return holdings.assets.map(({ limit, ...asset }) => {
    if (!limit) return null;
    const share = shareOf(limit.left, limit.daily);
    return (
      <div key={asset.address} className="stack tight">
        <div className="row">
          <p className="grow">
            <strong>{amountText(limit.left, asset)}</strong> left of {amountText(limit.daily, asset)}
          </p>
          {onRemove && (
            <Button
              kind="quiet"
              aria-label={`Remove the limit of ${asset.symbol}`}
              onClick={() => onRemove(asset.address)}
            >
              Remove
            </Button>
          )}
        </div>
        <Meter share={share} tone={share < 0.25 ? "warning" : "info"} />
        <p className="hint">Over any 24 hours, and up to {amountText(limit.perTransaction, asset)} at a time.</p>
      </div>
    );
  });
}

function LimitForm({ holdings: { assets }, change }: { holdings: Holdings; change: Change }): ReactNode {
  const [token, setToken] = useState("");
  const [daily, setDaily] = useState("");
  const [each, setEach] = useState("");
  const task = useTask();
  const { address, decimals } = assets.find((asset) => asset.address === token) ?? assets[0];
  const set = (): Promise<void> => {
    const perTransaction = each.trim() === "" ? undefined : parseAmount(each, decimals, "The limit at a time");
    return change({
      limits: [{ token: address, daily: parseAmount(daily, decimals, "The daily limit"), perTransaction }],
    });
  };
  return (
    <Card title="Set a limit">
      <Form task={task} onSubmit={set}>
        <Select label="Asset" value={address} onChange={setToken} options={assetOptions(assets)} />
        <div className="pair">
          <AmountField label="Daily limit" value={daily} onChange={setDaily} />
          <AmountField label="At a time (optional)" value={each} onChange={setEach} required={false} />
        </div>
        <p className="hint">
          A first or a lower limit applies at once. A higher one, or one for a further asset, waits out the timelock. So
          does a payment in any asset that has no limit.
        </p>
        <div className="row">
          <Button kind="primary" type="submit" busy={task.busy}>
            Review
          </Button>
        </div>
      </Form>
    </Card>
  );
}

function AllowList({ allowed, change }: { allowed?: string[]; change: Change }): ReactNode {
  const [target, setTarget] = useState("");
  const task = useTask();
  return (
    <Card title="Allowed contracts">
      {!allowed && <Empty>Once a limit is set, the fast lane calls only the contracts that you list here.</Empty>}
      {allowed?.length === 0 && <Empty>None, so a call to any dApp must be queued.</Empty>}
      {allowed?.map((address) => (
        <div key={address} className="row">
          <span className="grow">
            <Address value={address} />
          </span>
          <Button
            kind="quiet"
            aria-label={`Remove ${address}`}
            onClick={() => task.run(() => change({ disallow: [address] }))}
          >
            Remove
          </Button>
        </div>
      ))}
      {allowed && (
        <Form task={task} onSubmit={() => change({ allow: [parseAddress(target, "The contract")] })}>
          <div className="inline">
            <AddressField label="Contract address" value={target} onChange={setTarget} />
            <Button type="submit">Allow</Button>
          </div>
        </Form>
      )}
    </Card>
  );
}

function Monitoring({ vault }: { vault: string }): ReactNode {
  const { provider, deployment, chainGuard } = useChain();
  const start = useSigning();
  const task = useTask();
  const read = useCallback(() => readMonitor(provider, deployment, vault), [provider, deployment, vault]);
  const enable = async (): Promise<void> => {
    const calls = await monitorCalls(provider, deployment, vault, await chainGuard!.info());
    start({ title: "Enforce ChainGuard's verdicts", vault, action: callsAction(calls) });
  };
  return (
    <Card title="Risk checks">
      <Loaded load={useLoad(read, useHead().revision)}>
        {(monitor) => (
          <>
            <div className="row">
              <Badge tone={monitor && "success"}>{monitor ? "Enforced" : "Not enforced"}</Badge>
              {monitor && (
                <Badge tone={monitor.threat === "low" ? undefined : "danger"}>Threat: {monitor.threat}</Badge>
              )}
            </div>
            <p className="hint">
              When they are enforced, what the ChainGuard server finds risky must be queued, even if the owner and the
              device both sign. So must everything while that server is down.
            </p>
            {!monitor && chainGuard && (
              <div className="row">
                <Button busy={task.busy} onClick={() => task.run(enable)}>
                  Enforce them
                </Button>
              </div>
            )}
          </>
        )}
      </Loaded>
      <Failure error={task.error} />
    </Card>
  );
}
