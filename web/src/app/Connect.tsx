import { plainText } from "chain-fi";
import { type ReactNode, useState } from "react";
import { Address, shortAddress } from "../ui/Address";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/Dialog";
import { Icon } from "../ui/Icon";
import { Empty, Failure } from "../ui/states";
import { useAccounts } from "./accounts";
import { useTask } from "./hooks";

/** Opens the list of wallets. Without `children`, it shows who is connected. */
export function ConnectButton({ children, primary }: { children?: string; primary?: boolean }): ReactNode {
  const [open, setOpen] = useState(false);
  const { accounts } = useAccounts();
  const [first] = accounts;
  const more = accounts.length > 1 ? ` +${accounts.length - 1}` : "";
  return (
    <>
      <Button kind={primary ? "primary" : undefined} icon="wallet" onClick={() => setOpen(true)}>
        {children ?? (first ? `${shortAddress(first.address)}${more}` : "Connect")}
      </Button>
      {open && <ConnectDialog onClose={() => setOpen(false)} />}
    </>
  );
}

function ConnectDialog({ onClose }: { onClose(): void }): ReactNode {
  const { wallets, devAccounts, accounts, connect, disconnect } = useAccounts();
  const task = useTask();
  const choose = (source: string): void => task.run(() => connect(source).then(onClose));
  const spare = devAccounts.filter((account) => !accounts.includes(account));
  return (
    <Dialog title="Accounts" onClose={onClose}>
      {accounts.length > 0 && (
        <section className="stack tight">
          <h3>Connected</h3>
          <ul className="rows">
            {accounts.map(({ address, label, source }) => (
              <li key={source + address}>
                <div className="grow">
                  <strong>{label}</strong> <Address value={address} />
                </div>
                <Button kind="quiet" aria-label={`Disconnect ${label}`} onClick={() => disconnect(source)}>
                  Disconnect
                </Button>
              </li>
            ))}
          </ul>
        </section>
      )}
      <section className="stack tight">
        <h3>Browser wallets</h3>
        {wallets.length === 0 && <Empty>No wallet was found. Install or unlock one, and reload the page.</Empty>}
        {wallets.map(({ info: { rdns, name, icon } }) => (
          <button key={rdns} type="button" className="option" onClick={() => choose(rdns)}>
            {/^data:image\//.test(icon) ? <img src={icon} alt="" width={24} height={24} /> : <Icon name="wallet" />}
            {plainText(name, 30)}
          </button>
        ))}
      </section>
      {spare.length > 0 && (
        <section className="stack tight">
          <h3>Dev accounts</h3>
          <p className="hint">Public test keys, offered on the local stack only.</p>
          <div className="tiles">
            {spare.map(({ address, label, source }) => (
              <button key={source} type="button" className="option" onClick={() => choose(source)}>
                <span className="grow">{label}</span>
                <code className="hint">{shortAddress(address)}</code>
              </button>
            ))}
          </div>
        </section>
      )}
      <Failure error={task.error} />
    </Dialog>
  );
}
