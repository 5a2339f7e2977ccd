import { expect } from "chai";
import { getAddress, id, Interface, MaxUint256 } from "ethers";
import { readPayout } from "../../../src/sdk";

const [A, B] = ["a", "b"].map((name) => getAddress(id(name).slice(0, 42)));
const read = (transactions: object[], rest = {}) =>
  readPayout(JSON.stringify({ version: "1.0", chainId: "1", transactions, ...rest }, null, 2), { name: "f.json" });

function method(signature: string, contractInputsValues: object) {
  const [contractMethod] = JSON.parse(new Interface([`function ${signature}`]).formatJson());
  return { to: A, value: "0", data: null, contractMethod, contractInputsValues };
}

describe("Safe Transaction Builder files", () => {
  it("reads raw calls with their lines, and sees the payments among them", async () => {
    const transfer = method("transfer(address to, uint256 amount)", { to: B, amount: "5" });
    const { rows } = await read([{ to: A, value: "7", data: "0x" }, { to: B, data: "0xAB" }, transfer]);
    expect(rows.slice(0, 2).map(({ line, call }) => [line, call])).to.eql([
      [5, { target: A, amount: "7", data: "0x" }],
      [10, { target: B, amount: "0", data: "0xab" }],
    ]);
    expect(rows.map(({ payment }) => payment?.amount)).to.eql([7n, undefined, 5n]);
  });

  it("encodes arguments as they are typed into the builder", async () => {
    const signature = "f(bool a, address[] b, uint256[2][] c, (string s, int8 i, bytes x) d, string e, bytes2)";
    const typed = {
      a: "False",
      b: `[${A}, "${B}"]`,
      c: `[[${MaxUint256},0x10]]`,
      d: '["a,\\"]", -3, 0x01]',
      e: "[x",
      5: "0xbeef",
    };
    const args = [false, [A, B], [[MaxUint256, 16]], ['a,"]', -3, "0x01"], "[x", "0xbeef"];
    const { rows } = await read([method(signature, typed)]);
    expect(rows[0].call.data).to.equal(new Interface([`function ${signature}`]).encodeFunctionData("f", args));
  });

  it("refuses with its line what it cannot be sure of", async () => {
    const cases: [object, string][] = [
      [{ to: A, value: "1.5" }, "whole number"],
      [{ to: A, value: 1e18 }, "whole number"],
      [{ to: A, data: "0x01", operation: 1 }, "delegate call"],
      [method("f(bool a)", { a: "yes" }), "must be one of true"],
      [method("f(uint8 a)", {}), "argument a is missing"],
      [method("f(uint8 a)", { a: "" }), "whole number"],
      [method("f(uint8 a)", { a: "256" }), "cannot be encoded"],
      [method("f(string[] a)", { a: '["x"y]' }), "list in square brackets"],
      [{ ...method("f(uint8 a)", { a: "1" }), data: "0x1234" }, "not the call that its contractMethod describes"],
    ];
    for (const [transaction, problem] of cases) {
      const { message } = await expect(read([transaction])).to.be.rejected;
      expect(message)
        .to.match(/^f.json, line 5: Transaction 1/)
        .and.include(problem);
    }
    await expect(read([{ to: A }], { chainId: undefined })).to.be.rejectedWith("The chainId");
    await expect(readPayout('{"calls": []}')).to.be.rejectedWith("not a Safe Transaction Builder file");
  });

  it("warns of a checksum that does not match", async () => {
    const { warnings } = await read([{ to: A }], { meta: { checksum: id("other") } });
    expect(warnings[0]).to.include("checksum does not match");
  });
});
