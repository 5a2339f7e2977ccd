import type { CfiNetwork, StartedSwap } from "chain-fi";
import { type ReactNode, useState } from "react";
import { useTask } from "../app/hooks";
import { AddressField, Button, Form } from "../ui/controls";
import { Card } from "../ui/layout";
import { SwapStages } from "./SwapStages";

/** Reaches a swap that somebody else sent, or one that is too old for the sender's list. */
export function FindSwap({ network }: { network: CfiNetwork }): ReactNode {
  const [reference, setReference] = useState("");
  const [found, setFound] = useState<StartedSwap>();
  const task = useTask();
  const find = async (): Promise<void> => {
    setFound(undefined);
    setFound(await network.find(reference));
  };
  return (
    <Card title="Find a swap">
      <Form task={task} onSubmit={find}>
        <div className="inline">
          <AddressField label="Swap id or transaction hash" value={reference} onChange={setReference} />
          <Button type="submit" busy={task.busy}>
            Find
          </Button>
        </div>
      </Form>
      {found && <SwapStages key={found.id} network={network} started={found} />}
    </Card>
  );
}
