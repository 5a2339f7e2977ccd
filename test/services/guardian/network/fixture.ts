import { cfi } from "../../../support/cfi";
import { startWorld, type World, type WorldChain, type WorldOptions } from "../../../support/cfi-network";
import { testDatabase } from "../../../support/database";
import { eventually } from "../../../support/serve";

let world: World | undefined;

/** Stops what `setUp` started. */
export const tearDown = () => world?.close();

/** A world, with shorthands for swaps from chain a to chain b and for asking guardian 0. */
export async function setUp(options: WorldOptions) {
  const started = (world = await startWorld(options));
  const { network, chains, statusOf } = started;
  const [a, b] = chains;
  return {
    ...{ world: started, a, b },
    async database() {
      const opened = await testDatabase();
      started.onClose(() => opened.close());
      return opened;
    },
    send: (amount: number, more = {}) => network.send(a.user(), { from: "a", to: "b", amount: cfi(amount), ...more }),
    async signs(purpose: "delivery" | "refund", id: string) {
      const { chainId } = purpose === "refund" ? a : b;
      return (await network.guardians[0].ask({ chainId, purpose, ids: [id] })).signatures[0] !== null;
    },
    hasRead: (chain: WorldChain) =>
      eventually(async () => {
        const { finalBlock } = (await statusOf(0)).chains.find(({ name }) => name === chain.name)!;
        return finalBlock === (await chain.provider.getBlockNumber()) - Number(chain.finality);
      }),
    alarm: (code: string) => eventually(async () => (await statusOf(0)).alarms.find((each) => each.code === code)),
  };
}
