import { type ReactNode, useId } from "react";
import { useAccounts } from "../app/accounts";
import { AddressField } from "../ui/controls";

/** An address, with the connected accounts and the dev accounts as suggestions. */
export function AccountField(props: Parameters<typeof AddressField>[0]): ReactNode {
  const { accounts, devAccounts } = useAccounts();
  const id = useId();
  const labels = new Map([...accounts, ...devAccounts].map(({ address, label }) => [address, label]));
  return (
    <>
      <AddressField {...props} list={id} />
      <datalist id={id}>
        {[...labels].map(([address, label]) => (
          <option key={address} value={address} label={label} />
        ))}
      </datalist>
    </>
  );
}
