import {
  CFI_DECIMALS,
  type CfiNetwork,
  InvalidInputError,
  parseAddress,
  parseAmount,
  readVault,
  type SwapRequest,
} from "chain-fi";
import { type ReactNode, useCallback, useState } from "react";
import { useAccounts } from "../app/accounts";
import { useChain, useHead } from "../app/chain";
import { ConnectButton } from "../app/Connect";
import { useLoad, useTask } from "../app/hooks";
import { useKnownVaults } from "../app/vaults";
import { callsAction, useSigning } from "../signing/SigningProvider";
import { shortAddress } from "../ui/Address";
import { AddressField, AmountField, Button, Form, Select } from "../ui/controls";
import { Words } from "../ui/Described";
import { Card } from "../ui/layout";
import { Empty, Loaded, Notice } from "../ui/states";
import { cfiText } from "./SupplyChart";
import { SwapStages } from "./SwapStages";

const DAY = 86_400;
const SHOWN = 5;

export function Swaps({ network }: { network: CfiNetwork }): ReactNode {
  const { accounts } = useAccounts();
  const vaults = useKnownVaults();
  const [chosen, setChosen] = useState("");
  const senders = new Map([
    ...accounts.map(({ address, label }) => [address, label] as const),
    ...vaults.map(({ address, name = "Vault" }) => [address, name] as const),
  ]);
  const sender = senders.has(chosen) ? chosen : [...senders.keys()][0];
  if (sender === undefined) {
    return (
      <Notice tone="info" action={<ConnectButton primary>Connect</ConnectButton>}>
        Connect an account, or open a vault, to swap its CFI.
      </Notice>
    );
  }
  const options = [...senders].map(([address, label]) => [address, `${label} (${shortAddress(address)})`]);
  return (
    <div className="columns">
      <Card title="Swap">
        <Select label="Sender" value={sender} onChange={setChosen} options={options} />
        <SwapForm network={network} sender={sender} />
      </Card>
      <Card title="The sender's latest swaps">
        {/* Connecting an account to pay for one of these must not make that account the sender. */}
        <div className="stack" onClickCapture={() => setChosen(sender)}>
          <SwapList network={network} sender={sender} />
        </div>
      </Card>
    </div>
  );
}

function SwapForm({ network, sender }: { network: CfiNetwork; sender: string }): ReactNode {
  const { provider, deployment } = useChain();
  const { revision, refresh } = useHead();
  const account = useAccounts().find(sender);
  const start = useSigning();
  const task = useTask();
  const names = network.chains.map(({ name }) => name);
  const [form, setForm] = useState({ from: names[0], to: names[1] ?? names[0], amount: "", recipient: "" });
  // A quote is for the form as it stood: any change drops it.
  const [quoted, setQuoted] = useState<{ form: object; sender: string; summary: string; immediate: boolean }>();
  const quote = quoted?.form === form && quoted.sender === sender ? quoted : undefined;
  const source = network.chain(form.from);
  const balance = useLoad(
    useCallback(() => source.token.balanceOf(sender), [source, sender]),
    revision,
  ).result;

  const fromVault = async (request: SwapRequest): Promise<void> => {
    if (source.chainId !== deployment.chainId) {
      throw new InvalidInputError(`The vault is on chain ${deployment.chainId}, so the swap must start there.`);
    }
    // A policy may send it to the slow lane, and the deadline must outlast that.
    const { policies, timelock } = await readVault(provider, sender);
    const lifetime = policies.length > 0 ? Math.min(timelock + DAY, 30 * DAY) : DAY;
    const { target, data } = await network.swapCall(sender, { ...request, lifetime });
    start({ title: "Swap from the vault", vault: sender, action: callsAction([{ target, amount: "0", data }]) });
  };
  const submit = async (): Promise<void> => {
    const recipient = form.recipient === "" ? undefined : parseAddress(form.recipient, "The recipient");
    const request = { ...form, amount: parseAmount(form.amount, CFI_DECIMALS), recipient };
    if (!quote) {
      await network.swapCall(sender, request);
      return setQuoted({ ...(await network.quote(request)), form, sender });
    }
    if (account) await network.send(account.signer.connect(source.provider), request);
    else await fromVault(request);
    setForm({ ...form, amount: "" });
    refresh();
  };

  const options = names.map((name) => [name, name]);
  const pick = (end: "from" | "to", other: "from" | "to") => (name: string) =>
    setForm({ ...form, [end]: name, ...(name === form[other] && { [other]: form[end] }) });
  return (
    <Form task={task} onSubmit={submit}>
      <div className="halves">
        <Select label="From chain" value={form.from} onChange={pick("from", "to")} options={options} />
        <Select label="To chain" value={form.to} onChange={pick("to", "from")} options={options} />
      </div>
      <AmountField
        label="Amount"
        hint={balance ? `The sender holds ${cfiText(balance.value)} there.` : "Reading the sender's balance…"}
        value={form.amount}
        onChange={(amount) => setForm({ ...form, amount })}
      />
      <AddressField
        label={account ? "Recipient (optional)" : "Recipient"}
        hint={
          account
            ? "The sender's own address by default."
            : "On another chain the vault may not exist, or may have other keys."
        }
        required={!account}
        value={form.recipient}
        onChange={(recipient) => setForm({ ...form, recipient })}
      />
      {quote && (
        <Notice tone={quote.immediate ? "info" : "warning"} live>
          <Words
            text={`${form.recipient || sender} gets ${form.amount} CFI on chain ${form.to}, with no fee. ${quote.summary}`}
          />
        </Notice>
      )}
      <div className="row">
        <Button kind="primary" type="submit" busy={task.busy}>
          {quote ? "Swap" : "Get a quote"}
        </Button>
      </div>
    </Form>
  );
}

function SwapList({ network, sender }: { network: CfiNetwork; sender: string }): ReactNode {
  const read = useCallback(async () => {
    const lists = await Promise.all(network.chains.map(({ chainId }) => network.swapsFrom(chainId, sender, SHOWN)));
    return lists.flat().sort((a, b) => b.swap.deadline - a.swap.deadline);
  }, [network, sender]);
  return (
    <Loaded load={useLoad(read, useHead().revision)}>
      {(swaps) =>
        swaps.length === 0 ? (
          <Empty icon="swap">None yet. A swap shows here, stage by stage, as soon as it starts.</Empty>
        ) : (
          swaps.map((started) => <SwapStages key={started.id} network={network} started={started} />)
        )
      }
    </Loaded>
  );
}
