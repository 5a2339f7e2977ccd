/** From a lost key to a working vault. Each step is read from the chain, so it can be left and taken up anywhere. */
import { formatDuration, type Role, type VaultState } from "chain-fi";
import type { ReactNode } from "react";
import { Stored, useStored } from "../app/storage";
import { rememberVault, useKnownVaults } from "../app/vaults";
import { FreezeButton, Freezes } from "../owner/freezing";
import type { OpenVault } from "../owner/vault";
import { KeyChange } from "../owner/Waiting";
import { Choices } from "../ui/controls";
import { Step } from "../ui/layout";
import { Notice } from "../ui/states";
import { NewKey } from "./NewKey";

const LOSSES: [Role, string, string][] = [
  ["owner", "The owner's wallet", "The device and the fallback replace it."],
  ["device", "The device", "The owner and the fallback replace it."],
  ["fallback", "The fallback", "The owner and the device replace it."],
  ["guardian", "The guardian", "The owner and the fallback replace it, without its consent."],
];

const GUARDIAN_WAIT = 7 * 86_400;

/** The lost key of each vault. It outlasts the reload that a new guardian's credentials cause. */
const answers = new Stored<Record<string, Role | undefined>>("lost", {}, "sessionStorage");

export function Recovery(open: OpenVault): ReactNode {
  const { state } = open;
  const { address, chainId, keys, frozenBy, pendingKeyChange } = state;
  const started = useKnownVaults().find((known) => known.address === address)?.recovering;
  const chosen = useStored(answers)[address];
  const setChosen = (role?: Role): void => answers.update((all) => ({ ...all, [address]: role }));
  const replaced = started !== undefined && keys[started.role] === started.address;
  const proposed = replaced || (started !== undefined && pendingKeyChange?.keys[started.role] === started.address);
  const lost = proposed ? started.role : chosen;
  const losses = state.mode === "enterprise" ? LOSSES : LOSSES.slice(0, 3);
  const wait = formatDuration(lost === "guardian" ? Math.max(GUARDIAN_WAIT, state.timelock) : state.timelock);
  const finish = (): void => {
    setChosen(undefined);
    rememberVault({ chainId, address, recovering: undefined });
  };

  return (
    <ol className="card steps">
      <Step title="Which key did you lose?" done={lost !== undefined}>
        {proposed ? (
          <p className="hint">The {lost}.</p>
        ) : (
          <>
            <Choices label="The lost key" value={chosen} onChange={setChosen} options={losses} />
            {state.mode === "enterprise" && chosen && chosen !== "guardian" && (
              <p className="hint">The guardian signs too, so have its credentials at hand.</p>
            )}
            <WorseCases state={state} />
          </>
        )}
      </Step>
      <Step title="If it may be stolen, freeze" done={frozenBy.length > 0 || replaced}>
        {frozenBy.length > 0 && <p className="hint">Frozen by the {frozenBy.join(" and the ")}.</p>}
        {lost && !replaced && frozenBy.every((role) => role === lost) && (
          <div className="row">
            <p className="hint grow">
              Any key that you still have will do. It does not stop a spender whom you approved earlier.
            </p>
            <FreezeButton state={state} lost={lost} />
          </div>
        )}
      </Step>
      <Step title={`Bring in a new ${lost ?? "key"}`} done={proposed}>
        {lost && !proposed && <NewKey key={lost} {...open} lost={lost} />}
      </Step>
      <Step title="Wait, and complete the change" done={replaced}>
        {pendingKeyChange && <KeyChange state={state} />}
        {!pendingKeyChange && lost && !replaced && (
          <p className="hint">It waits {wait}. You then have 14 days to come back and complete it.</p>
        )}
      </Step>
      <Step title="Back to work" done={replaced && frozenBy.length === 0}>
        {(replaced || !lost) && <Freezes state={state} />}
        {replaced && frozenBy.length === 0 && (
          <Notice tone="success" title={`The vault works with its new ${lost}`} live>
            What was queued or signed before must be made again. If this vault is on other chains, change its keys there
            too.
          </Notice>
        )}
        {replaced && (
          <div className="row">
            <a className="button primary" href={`#/vault/${address}/`} onClick={finish}>
              Finish
            </a>
          </div>
        )}
      </Step>
    </ol>
  );
}

function WorseCases({ state: { inheritance, mode } }: { state: VaultState }): ReactNode {
  return (
    <details>
      <summary>It is more than one</summary>
      <div className="stack tight">
        <p>
          <strong>Two are stolen, and you still have all three.</strong> Freeze with the third. Then replace both, and
          sign with every key before the timelock ends: that overrides the thief's proposal.
        </p>
        <p>
          <strong>Two are lost.</strong> Only inheritance helps, and it is {inheritance ? "on" : "off"} for this vault.
          {inheritance && " Once the vault has been idle for its period, the fallback can replace both."}
        </p>
        {mode === "enterprise" && (
          <p>
            <strong>The guardian and the owner or the device are gone.</strong> Choose the guardian, and replace the
            other with it.
          </p>
        )}
      </div>
    </details>
  );
}
