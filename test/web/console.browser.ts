import { cfiSuite } from "./cfi";
import { enterpriseSuite } from "./enterprise";
import { withConsole } from "./fixture";
import { journeySuite } from "./journey";
import { pageSuite } from "./page";
import { serverlessSuite } from "./serverless";
import { storedSuite } from "./stored";

describe("The console, in Chromium", () => {
  const site = withConsole();
  // The last two move the chain's clock on, which the guardians would mind.
  for (const suite of [pageSuite, storedSuite, cfiSuite, enterpriseSuite, journeySuite, serverlessSuite]) suite(site);
});
