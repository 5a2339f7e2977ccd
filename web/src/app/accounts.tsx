/** The connected accounts. There can be several, because a recovery takes the keys of more than one role. */
import { plainText } from "chain-fi";
import { type Eip1193Provider, getAddress, type Signer, Wallet } from "ethers";
import { createContext, type ReactNode, useContext, useEffect, useMemo, useState } from "react";
import { useChain } from "./chain";
import { Stored, useStored } from "./storage";
import { WalletSigner } from "./wallet-signer";

export interface Account {
  address: string;
  label: string;
  /** The wallet's id, or for a dev account its name. */
  source: string;
  signer: Signer;
}

/** A wallet that announced itself as EIP-6963 describes. Its name and icon are its own claims. */
export interface BrowserWallet {
  info: { rdns: string; name: string; icon: string };
  provider: Eip1193Provider & Record<"on" | "removeListener", ((event: string, listener: never) => void) | undefined>;
}

interface Accounts {
  wallets: BrowserWallet[];
  devAccounts: Account[];
  /** The one that was connected last comes first. It pays for whatever no particular key must send. */
  accounts: Account[];
  find(address: string | undefined): Account | undefined;
  connect(source: string): Promise<void>;
  disconnect(source: string): void;
}

const connected = new Stored<string[]>("accounts", [], "sessionStorage");
const AccountsContext = createContext<Accounts>(null!);

export const useAccounts = (): Accounts => useContext(AccountsContext);

export function AccountsProvider({ children }: { children: ReactNode }): ReactNode {
  const { provider, dev } = useChain();
  const wallets = useAnnouncedWallets();
  const sources = useStored(connected);
  const [exposed, setExposed] = useState<Record<string, string[] | undefined>>({});

  useEffect(() => {
    const stops = wallets
      .filter(({ info }) => sources.includes(info.rdns))
      .map((wallet) => {
        const show = (addresses: string[]): void => setExposed((all) => ({ ...all, [wallet.info.rdns]: addresses }));
        wallet.provider.request({ method: "eth_accounts" }).then(show, () => show([]));
        wallet.provider.on?.("accountsChanged", show as never);
        return () => wallet.provider.removeListener?.("accountsChanged", show as never);
      });
    return () => stops.forEach((stop) => stop());
  }, [wallets, sources]);

  const devAccounts = useMemo(
    () =>
      Object.entries(dev?.accounts ?? {}).map(([label, key]): Account => {
        const signer = new Wallet(key, provider);
        return { address: signer.address, label, source: `dev/${label}`, signer };
      }),
    [dev, provider],
  );

  const value = useMemo((): Accounts => {
    const walletOf = (source: string): BrowserWallet | undefined => wallets.find(({ info }) => info.rdns === source);
    const accounts = sources.flatMap((source) => {
      const wallet = walletOf(source);
      if (!wallet) return devAccounts.filter((account) => account.source === source);
      return (exposed[source] ?? []).map(getAddress).map((address) => {
        const signer = new WalletSigner(wallet.provider, address, provider);
        return { address, label: plainText(wallet.info.name, 30), source, signer };
      });
    });
    const without = (source: string): string[] => connected.get().filter((other) => other !== source);
    return {
      wallets,
      devAccounts,
      accounts,
      find: (address) => accounts.find((account) => account.address === address),
      async connect(source) {
        await walletOf(source)?.provider.request({ method: "eth_requestAccounts" });
        connected.set([source, ...without(source)]);
      },
      disconnect: (source) => void connected.set(without(source)),
    };
  }, [wallets, devAccounts, sources, exposed, provider]);

  return <AccountsContext value={value}>{children}</AccountsContext>;
}

function useAnnouncedWallets(): BrowserWallet[] {
  const [wallets, setWallets] = useState<BrowserWallet[]>([]);
  useEffect(() => {
    const add = (event: Event): void => {
      const wallet = (event as CustomEvent<BrowserWallet>).detail;
      if (typeof wallet?.info?.rdns !== "string" || typeof wallet.info.name !== "string") return;
      setWallets((known) => (known.some(({ info }) => info.rdns === wallet.info.rdns) ? known : [...known, wallet]));
    };
    addEventListener("eip6963:announceProvider", add);
    dispatchEvent(new Event("eip6963:requestProvider"));
    return () => removeEventListener("eip6963:announceProvider", add);
  }, []);
  return wallets;
}
