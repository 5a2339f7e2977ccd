import { mergeOperations, type Operation, parseOperation, vetOperation } from "chain-fi";
import { type ReactNode, useState } from "react";
import { useChain } from "../app/chain";
import { useTask } from "../app/hooks";
import { CopyButton } from "../ui/Address";
import { Button, Field, Form } from "../ui/controls";
import { download, FilePicker, readText } from "../ui/files";
import { MAX_QR_LENGTH, Qr } from "../ui/Qr";
import { operationFromLink, operationLink } from "./links";

interface CarryProps {
  operation: Operation;
  open: boolean;
  onMerge(operation: Operation): void;
}

/** Takes an operation to a key that is elsewhere, and brings the signature back. It needs no server. */
export function Carry({ operation, open, onMerge }: CarryProps): ReactNode {
  const [pasted, setPasted] = useState("");
  const [showQr, setShowQr] = useState(false);
  const { provider } = useChain();
  const task = useTask();
  const link = operationLink(operation);
  const merge = async (copy: Operation): Promise<void> => {
    const { signatures } = (await vetOperation(provider, copy)).operation;
    onMerge(mergeOperations([operation, { ...copy, signatures }]));
    setPasted("");
  };
  const save = (): void =>
    download(
      `${operation.action.kind}-${operation.nonce}.json`,
      JSON.stringify(operation, null, 2),
      "application/json",
    );
  return (
    <details open={open}>
      <summary>Carry it to another machine</summary>
      <Form task={task} onSubmit={() => merge(operationFromLink(pasted))}>
        <p className="hint">
          Open the link or the file under “Sign a file” there, or run <code>chainfi op sign</code>. It holds the
          signatures so far, and whoever adds the last can send it or hand it back.
        </p>
        <div className="row">
          <Button icon="download" onClick={save}>
            Save the file
          </Button>
          <CopyButton value={link}>Copy the link</CopyButton>
          {link.length <= MAX_QR_LENGTH && (
            <Button aria-expanded={showQr} onClick={() => setShowQr(!showQr)}>
              QR code
            </Button>
          )}
        </div>
        {showQr && link.length <= MAX_QR_LENGTH && <Qr text={link} label="A QR code of the link to this operation" />}
        <FilePicker
          label="Add a signed copy"
          accept=".json"
          onFile={(file) => task.run(async () => merge(parseOperation(await readText(file), file.name)))}
        />
        <div className="inline">
          <Field label="Or paste its link" value={pasted} onChange={setPasted} required />
          <Button type="submit">Add</Button>
        </div>
      </Form>
    </details>
  );
}
