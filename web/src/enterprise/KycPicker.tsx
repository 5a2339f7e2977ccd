import { type GuardianClient, parseTime } from "chain-fi";
import { type ReactNode, useCallback, useEffect, useState } from "react";
import { useLoad, useTask } from "../app/hooks";
import { Address, shortAddress } from "../ui/Address";
import { Button, Field, Form, Select } from "../ui/controls";
import { Loaded } from "../ui/states";
import { CredentialsPicker } from "./Credentials";
import { signOutOfGuardian, useGuardian } from "./guardian";

interface KycPickerProps {
  value?: string;
  onChange(kycHash?: string): void;
}

/** Chooses a guardian, by its credentials, and one of the enterprise's current KYC records there. */
export function KycPicker(props: KycPickerProps): ReactNode {
  const guardian = useGuardian();
  if (!guardian) return <CredentialsPicker />;
  return (
    <>
      <div className="row">
        <p className="grow">
          The guardian <Address value={guardian.address} /> at {guardian.origin}
        </p>
        <Button onClick={signOutOfGuardian}>Choose another</Button>
      </div>
      <Records client={guardian.client} {...props} />
    </>
  );
}

function Records({ client, value, onChange }: KycPickerProps & { client: GuardianClient }): ReactNode {
  const load = useLoad(
    useCallback(async () => (await client.kycRecords()).filter(({ standing }) => standing === "current"), [client]),
  );
  const [legalName, setLegalName] = useState("");
  const [expiry, setExpiry] = useState("");
  const task = useTask();
  const first = load.result?.value[0]?.kycHash;
  useEffect(() => onChange(value ?? first), [value, first, onChange]);
  // A record belongs to one guardian.
  useEffect(() => () => onChange(undefined), [client, onChange]);

  const file = async (): Promise<void> => {
    const expiresAt = parseTime(expiry, "The expiry", { end: true });
    onChange((await client.addKyc({ record: { legalName: legalName.trim() }, expiresAt })).kycHash);
    setLegalName("");
    load.retry();
  };
  return (
    <Loaded load={load} waiting="Reading the KYC records…">
      {(records) => (
        <>
          {records.length > 0 && (
            <Select
              label="KYC record"
              value={value ?? ""}
              onChange={onChange}
              options={records.map(({ kycHash, expiresAt }) => [
                kycHash,
                `${shortAddress(kycHash)}, until ${new Date(1000 * expiresAt).toLocaleDateString()}`,
              ])}
            />
          )}
          <details open={records.length === 0}>
            <summary>File a new KYC record</summary>
            <Form task={task} onSubmit={file}>
              <div className="pair">
                <Field label="Legal name" value={legalName} onChange={setLegalName} required />
                <Field label="Expires on" type="date" value={expiry} onChange={setExpiry} required />
              </div>
              <div className="row">
                <Button type="submit" busy={task.busy}>
                  File it
                </Button>
              </div>
            </Form>
          </details>
        </>
      )}
    </Loaded>
  );
}
