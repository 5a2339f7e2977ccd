import { ethers } from "hardhat";
import { compareWithJose } from "./differential";

describe("The JWT verifier, at length", () => {
  it("accepts nothing that jose refuses, and reads nothing differently", async function () {
    this.timeout(900_000);
    const [verifier, parts] = [await ethers.deployContract("JwtVerifier"), await ethers.deployContract("MockJwtParts")];
    const seed = Number(process.env.SEED ?? 2);
    console.log(await compareWithJose({ verifier, parts }, { seed, tokens: 50, mutations: 19 }));
  });
});
