import { type ReactNode, useState } from "react";
import { Button } from "../ui/controls";
import { Icon, type IconName } from "../ui/Icon";
import { Brand } from "../ui/layout";
import { Notice } from "../ui/states";
import { useChain, useHead } from "./chain";
import { ConnectButton } from "./Connect";
import { useRoute } from "./route";

const LINKS: [route: string, label: string, icon: IconName][] = [
  ["/", "Vaults", "vault"],
  ["/device", "This device", "phone"],
  ["/recover", "Recovery", "buoy"],
  ["/sign", "Sign a file", "pen"],
  ["/audit", "Audit trail", "shield"],
  ["/reports", "Reports", "file"],
  ["/cfi", "CFI", "swap"],
  ["/settings", "Settings", "sliders"],
];

export function Shell({ children }: { children: ReactNode }): ReactNode {
  const { deployment, dev } = useChain();
  const route = useRoute();
  const [menu, setMenu] = useState(false);
  const section = LINKS.find(([start]) => start !== "/" && route.startsWith(start))?.[0] ?? "/";
  return (
    <div className="shell">
      <button type="button" className="skip" onClick={() => document.querySelector("h1")?.focus()}>
        Skip to the content
      </button>
      <header className="topbar">
        <Brand />
        <span className="badge wide-only">{dev ? "Local stack" : `Chain ${deployment.chainId}`}</span>
        <span className="grow" />
        <ConnectButton />
        <span className="narrow-only">
          <Button icon="menu" aria-label="Menu" aria-expanded={menu} onClick={() => setMenu(!menu)} />
        </span>
      </header>
      <nav className={menu ? "sidebar open" : "sidebar"} aria-label="Console">
        {LINKS.map(([to, label, icon]) => (
          <a key={to} href={`#${to}`} aria-current={to === section ? "page" : undefined} onClick={() => setMenu(false)}>
            <Icon name={icon} />
            {label}
          </a>
        ))}
      </nav>
      <main className="stack">
        <OfflineNotice />
        {children}
      </main>
    </div>
  );
}

export function OfflineNotice(): ReactNode {
  if (!useHead().offline) return null;
  return (
    <Notice tone="warning" title="The node is not answering" live>
      What you see may be out of date. Check your connection, or <a href="#/settings">name another RPC URL</a>.
    </Notice>
  );
}
