import { ChainFiError, parseDeployment, parseVersioned } from "chain-fi";
import { type ReactNode, useState } from "react";
import { Button, Field, Form } from "../ui/controls";
import { FilePicker, readText } from "../ui/files";
import { Brand, Card, Page } from "../ui/layout";
import { Empty, Failure } from "../ui/states";
import { useChain } from "./chain";
import { useTask } from "./hooks";
import { allowedOrigins, guardianOrigins } from "./policy";
import { ownSettings, parseEndpoint, parseSettings, type Settings } from "./settings";
import { useStored } from "./storage";

/** The first screen, when there is no chain to show. */
export function Setup({ settings, error }: { settings: Settings; error?: unknown }): ReactNode {
  return (
    <main className="solo stack">
      <Brand />
      <Page title="Connect to a chain" lead="An RPC URL is all that it takes to spend from, freeze or recover a vault.">
        <Failure error={error} retry={() => location.reload()} />
        <SettingsForm initial={settings} />
      </Page>
    </main>
  );
}

export function SettingsScreen(): ReactNode {
  const chain = useChain();
  const { rpc, chainGuard, cfi, record } = chain;
  return (
    <Page title="Settings" lead={`Connected to chain ${chain.deployment.chainId}. Settings stay in this browser.`}>
      <div className="columns">
        <SettingsForm initial={{ rpc, deployment: record, chainguard: chainGuard?.http.url, cfi }} />
        <Card title="Who this page can reach">
          <p className="hint">The browser blocks its requests to every other host.</p>
          {allowedOrigins().length === 0 && <Empty>No host.</Empty>}
          <ul className="rows">
            {allowedOrigins().map((origin) => (
              <li key={origin}>
                <code>{origin}</code>
              </li>
            ))}
          </ul>
        </Card>
      </div>
    </Page>
  );
}

function SettingsForm({ initial }: { initial: Settings }): ReactNode {
  const [draft, setDraft] = useState(initial);
  const hasOwn = useStored(ownSettings) !== null;
  const task = useTask();
  const { rpc = "", chainguard = "", deployment, cfi } = draft;

  const save = (): void => {
    const server = chainguard.trim() === "" ? undefined : parseEndpoint(chainguard, "The ChainGuard server");
    if (!ownSettings.set({ rpc: parseEndpoint(rpc, "The RPC URL"), chainguard: server, deployment, cfi })) {
      throw new ChainFiError("NO_STORAGE", "The browser does not let this page store its settings. Allow site data.");
    }
    location.reload();
  };
  const reset = (): void => {
    ownSettings.set(null);
    guardianOrigins.set([]);
    location.reload();
  };
  const load = async (file: File): Promise<void> => {
    const document = parseVersioned(await readText(file), file.name, 1);
    if ("contracts" in document) return setDraft({ ...draft, deployment: parseDeployment(document, file.name) });
    const given = Object.entries(parseSettings(document, file.name)).filter(([, value]) => value !== undefined);
    if (given.length > 0) return setDraft({ ...draft, ...Object.fromEntries(given) });
    throw new ChainFiError("INVALID_INPUT", `${file.name} is neither a deployment record nor a console.json.`);
  };

  return (
    <Card title="Chain and services">
      <Form task={task} onSubmit={save}>
        <Field
          label="RPC URL"
          hint="Use a node that you trust: balances, token names and decimals come from it."
          placeholder="https://"
          value={rpc}
          onChange={(value) => setDraft({ ...draft, rpc: value })}
          required
        />
        <Field
          label="ChainGuard server (optional)"
          hint="It carries requests to your phone. Without it, you sign here or carry a file."
          placeholder="https://"
          value={chainguard}
          onChange={(value) => setDraft({ ...draft, chainguard: value })}
        />
        <FilePicker
          label="Deployment record or console.json (optional)"
          accept=".json"
          onFile={(file) => task.run(() => load(file))}
        />
        <div className="row">
          <p className="hint grow">
            {deployment
              ? `The record for chain ${deployment.chainId} is loaded.`
              : "Without a record, the contracts are looked for at their standard addresses."}
            {cfi && " CFI's chains are set."}
          </p>
          {deployment && (
            <Button kind="quiet" onClick={() => setDraft({ ...draft, deployment: undefined })}>
              Drop the record
            </Button>
          )}
        </div>
        <div className="row">
          <Button kind="primary" type="submit">
            Save and connect
          </Button>
          {hasOwn && <Button onClick={reset}>Use this site's defaults</Button>}
        </div>
      </Form>
    </Card>
  );
}
