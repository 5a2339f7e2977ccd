import type { ChainGuardClient, Pairing } from "chain-fi";
import { type ReactNode, useCallback, useEffect, useState } from "react";
import { useChain } from "../app/chain";
import { useLoad, useTask } from "../app/hooks";
import { useStored } from "../app/storage";
import { Fingerprint, shortAddress } from "../ui/Address";
import { Button, Field, Form, Select } from "../ui/controls";
import { Card, Page } from "../ui/layout";
import { Empty, Failure, Loaded, Loading } from "../ui/states";
import { keepPasskey, type KeptPasskey, makePasskey, passkeys, signerOf } from "./passkeys";
import { Phone } from "./Phone";

export function JoinScreen({ link }: { link: string }): ReactNode {
  const { chainGuard } = useChain();
  return (
    <Phone>
      <Page title="Pair this device" lead="It will approve or reject what the vault's owner sends.">
        {chainGuard ? (
          <Found client={chainGuard} link={link} />
        ) : (
          <Empty icon="phone" title="No ChainGuard server is named">
            Enter the owner's in <a href="#/settings">Settings</a>, and open the link again.
          </Empty>
        )}
      </Page>
    </Phone>
  );
}

function Found({ client, link }: { client: ChainGuardClient; link: string }): ReactNode {
  const kept = useStored(passkeys);
  return (
    <Loaded load={useLoad(useCallback(() => client.findPairing(link), [client, link]))} waiting="Finding the pairing…">
      {(pairing) => {
        const joined = kept.find((record) => record.pairing === pairing.code);
        return joined ? <Joined pairing={pairing} record={joined} /> : <Join pairing={pairing} kept={kept} />;
      }}
    </Loaded>
  );
}

function Join({ pairing, kept }: { pairing: Pairing; kept: KeptPasskey[] }): ReactNode {
  const { deployment } = useChain();
  const [name, setName] = useState("My phone");
  const [chosen, setChosen] = useState("");
  const task = useTask();
  const known = new Map(
    kept.filter(({ chainId }) => chainId === deployment.chainId).map((each) => [each.address, each]),
  );
  const join = async (): Promise<void> => {
    const { chainId, address, passkey } =
      known.get(chosen) ?? (await makePasskey(deployment, `Chain-Fi device for ${shortAddress(pairing.owner)}`));
    // If the second prompt is closed, trying again must not make another passkey.
    setChosen(address);
    await pairing.join(signerOf({ chainId, address, passkey }), name.trim());
    keepPasskey({ chainId, address, passkey, pairing: pairing.code });
  };
  const options = [["", "A new one"], ...[...known.keys()].map((address) => [address, shortAddress(address)])];
  return (
    <Card title="Is this your wallet?">
      <code>{pairing.owner}</code>
      <Form task={task} onSubmit={join}>
        <Field label="Name this device" maxLength={60} value={name} onChange={setName} required />
        {known.size > 0 && <Select label="Passkey" value={chosen} onChange={setChosen} options={options} />}
        <Button kind="primary" type="submit" icon="key" busy={task.busy}>
          {chosen ? "Join with this passkey" : "Create a passkey"}
        </Button>
        {!chosen && <p className="hint">You are asked twice: to create the passkey, and to show that it works.</p>}
      </Form>
    </Card>
  );
}

function Joined({ pairing, record }: { pairing: Pairing; record: KeptPasskey }): ReactNode {
  const [vault, setVault] = useState<string>();
  const [error, setError] = useState<unknown>();
  useEffect(() => {
    const leaving = new AbortController();
    pairing
      .waitForVault(leaving.signal)
      .then(setVault, (failure: unknown) => leaving.signal.aborted || setError(failure));
    return () => leaving.abort();
  }, [pairing]);

  // The server names the vault. A decoy would hide the real one's queue from this device, and take its freeze.
  if (vault) {
    const keep = (): void => {
      location.replace("#/device");
      keepPasskey({ ...record, pairing: undefined, vault });
    };
    return (
      <Card title="Is this your vault?">
        <p>
          The owner's screen shows its address under its name. Compare every digit, and trust no server that differs.
        </p>
        <Fingerprint value={vault} />
        <Button kind="primary" onClick={keep}>
          It is my vault
        </Button>
      </Card>
    );
  }
  return (
    <Card title="Compare with the owner's screen">
      <p>Both must show these digits. If they differ, start again there.</p>
      <Fingerprint value={record.address} />
      {error === undefined && <Loading>Waiting for the owner to finish…</Loading>}
      <Failure error={error} retry={() => location.reload()} />
    </Card>
  );
}
