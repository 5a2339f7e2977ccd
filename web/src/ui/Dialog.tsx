import { type ReactNode, useId, useLayoutEffect, useRef } from "react";
import { Button } from "./controls";

/** A modal that is open while it is rendered. The browser keeps the focus inside it, and gives it back afterwards. */
export function Dialog(props: { title: string; onClose(): void; children: ReactNode }): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const element = dialog.current!;
    element.showModal();
    return () => element.close();
  }, []);
  return (
    <dialog
      ref={dialog}
      aria-labelledby={id}
      onCancel={(event) => {
        // React passes it up from a dialog inside this one, and from a file chooser that was closed.
        if (event.target === dialog.current) props.onClose();
      }}
    >
      <div className="stack">
        <div className="row nowrap">
          <h2 id={id} className="grow">
            {props.title}
          </h2>
          <Button kind="quiet" icon="close" aria-label="Close" onClick={props.onClose} />
        </div>
        {props.children}
      </div>
    </dialog>
  );
}
