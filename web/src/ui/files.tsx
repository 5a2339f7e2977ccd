/** Files in and out. They are read in the page, and go to no server. */
import { decodeText, InvalidInputError } from "chain-fi";
import { type ReactNode, useState } from "react";
import { Icon } from "./Icon";

const MAX_MIB = 8;

export async function readBytes(file: File): Promise<Uint8Array> {
  if (file.size > MAX_MIB * 2 ** 20) throw new InvalidInputError(`${file.name} is over the limit of ${MAX_MIB} MiB.`);
  return new Uint8Array(await file.arrayBuffer());
}

export async function readText(file: File): Promise<string> {
  return decodeText(await readBytes(file), file.name);
}

export function download(name: string, content: BlobPart, type: string): void {
  const href = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The input covers the whole box unseen, so a click, the keyboard and a dropped file all reach it. */
export function FilePicker(props: { label: string; accept: string; onFile(file: File): void }): ReactNode {
  const [name, setName] = useState<string>();
  return (
    <label className="file">
      <Icon name="file" />
      <span className="grow">
        <strong className="block">{props.label}</strong> <span className="hint">{name ?? "Choose or drop a file"}</span>
      </span>
      <input
        type="file"
        accept={props.accept}
        onChange={({ target }) => {
          const file = target.files?.[0];
          // Otherwise choosing the same file again, after correcting it, would do nothing.
          target.value = "";
          if (!file) return;
          setName(file.name);
          props.onFile(file);
        }}
      />
    </label>
  );
}
