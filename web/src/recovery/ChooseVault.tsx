import type { ReactNode } from "react";
import { VaultList } from "../owner/HomeScreen";
import { Page } from "../ui/layout";

export function ChooseVault(): ReactNode {
  return (
    <Page
      title="Recovery"
      lead="One key cannot move your funds, so there is time to do this calmly. Which vault is it?"
    >
      <VaultList tab="recover" />
    </Page>
  );
}
