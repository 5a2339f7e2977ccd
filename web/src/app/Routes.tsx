import type { ReactNode } from "react";
import { CfiScreen } from "../cfi/CfiScreen";
import { DeviceScreen } from "../device/DeviceScreen";
import { JoinScreen } from "../device/JoinScreen";
import { AuditScreen } from "../enterprise/AuditScreen";
import { ReportScreen } from "../enterprise/ReportScreen";
import { CreateScreen } from "../owner/CreateScreen";
import { HomeScreen } from "../owner/HomeScreen";
import { VaultScreen } from "../owner/VaultScreen";
import { ChooseVault } from "../recovery/ChooseVault";
import { SignScreen } from "../signing/SignScreen";
import { Page } from "../ui/layout";
import { Empty } from "../ui/states";
import { useRoute } from "./route";
import { SettingsScreen } from "./SettingsScreen";
import { Shell } from "./Shell";

const SCREENS = new Map<string, () => ReactNode>([
  ["/", HomeScreen],
  ["/new", CreateScreen],
  ["/recover", ChooseVault],
  ["/audit", AuditScreen],
  ["/reports", ReportScreen],
  ["/cfi", CfiScreen],
  ["/settings", SettingsScreen],
]);

export function Routes(): ReactNode {
  const route = useRoute();
  if (route.startsWith("pair=")) return <JoinScreen key={route} link={`#${route}`} />;
  if (route === "/device") return <DeviceScreen />;
  return <Shell>{screenAt(route)}</Shell>;
}

function screenAt(route: string): ReactNode {
  const [, first, second, third] = route.split("/");
  if (first === "vault" && second) return <VaultScreen key={second} address={second} tab={third ?? ""} />;
  if (first === "sign") return <SignScreen key={second} encoded={second} />;
  const Screen = SCREENS.get(route);
  if (Screen) return <Screen />;
  return (
    <Page title="There is no such page">
      <Empty>
        Check the link, or <a href="#/">go to your vaults</a>.
      </Empty>
    </Page>
  );
}
