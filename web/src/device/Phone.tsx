import type { ReactNode } from "react";
import { OfflineNotice } from "../app/Shell";
import { Brand } from "../ui/layout";

/** The frame of the device's screens. `bar` stays at the bottom, within a thumb's reach. */
export function Phone({ bar, children }: { bar?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <div className="phone">
      <header className="row">
        <Brand />
        <span className="grow" />
        <span className="badge">Device</span>
      </header>
      <main className="stack">
        <OfflineNotice />
        {children}
      </main>
      {bar && <footer>{bar}</footer>}
    </div>
  );
}
