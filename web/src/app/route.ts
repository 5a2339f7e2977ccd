/** Routes are in the fragment, so any static host serves them and none learns which vault is open. */
import { useSyncExternalStore } from "react";

function subscribe(listener: () => void): () => void {
  addEventListener("hashchange", listener);
  return () => removeEventListener("hashchange", listener);
}

/** The fragment without its `#`. */
export function useRoute(): string {
  return useSyncExternalStore(subscribe, () => location.hash.slice(1) || "/");
}

export function go(route: string): void {
  location.hash = route;
}

/** The console's own address, for a link to another machine. */
export function pageUrl(): string {
  return location.origin + location.pathname;
}
