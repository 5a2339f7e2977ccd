import { expect } from "chai";
import { formatEther, getAddress, id } from "ethers";
import fc from "fast-check";
import { type PayoutOptions, readPayout } from "../../../src/sdk";

const [A, B] = ["a", "b"].map((name) => getAddress(id(name).slice(0, 42)));
const HEADER = "token_address,receiver,amount";

const paid = async (content: string | Uint8Array, options?: PayoutOptions) =>
  (await readPayout(content, { name: "f.csv", ...options })).rows.map(
    ({ call }) => `${call.target} ${formatEther(call.amount)}`,
  );
const amounts = async (delimiter: string, cells: string[], options?: PayoutOptions) => {
  const text = [`receiver${delimiter}amount`, ...cells.map((cell) => `${A}${delimiter}"${cell}"`)].join("\n");
  return (await paid(text, options)).map((row) => row.split(" ")[1]);
};

describe("payout CSV files", () => {
  const clean = `${HEADER}\n,${A},1234.5\n,${B},0.25\n`;
  const saved: Record<string, string | Uint8Array> = {
    "a byte-order mark and CRLF": Buffer.from(`\uFEFF${clean.replaceAll("\n", "\r\n")}`),
    "bare CR": clean.replaceAll("\n", "\r"),
    "UTF-16 with tabs": Buffer.from(`\uFEFF${clean.replaceAll(",", "\t")}`, "utf16le"),
    "big-endian UTF-16": Buffer.from(`\uFEFF${clean}`, "utf16le").swap16(),
    "semicolons and decimal commas": `sep=;\ntoken_address;receiver;amount\n;${A};1.234,50\n;${B};0,25`,
    "another header case and order": ` Amount ,Receiver,Token Address,,\n1234.5,${A},,,\n.25, ${B.toLowerCase()} ,,,`,
    "a title and blank rows": `Payroll, March,\n,,\n${HEADER}\n\n,${A},"1,234.50"\n,,\n,${B},2.5E-01\n\n`,
    "a column of notes": `${HEADER},note\n,${A},1234.5,"two\nlines, ""quoted"""\n,${B},0.25,5" disk`,
    "types, and short rows": `token_type,token_address,receiver,value,id\nNative,,${A},1234.5\n,,${B},0.25,`,
  };
  for (const [how, content] of Object.entries(saved)) {
    it(`reads a file with ${how}`, async () => expect(await paid(content)).to.eql([`${A} 1234.5`, `${B} 0.25`]));
  }

  it("converts any amount exactly, with either decimal mark", async () => {
    const property = fc.asyncProperty(fc.bigInt(1n, 2n ** 256n - 1n), async (wei) => {
      const text = formatEther(wei);
      expect(await amounts(",", [text])).to.eql([text]);
      expect(await amounts(";", [text.replace(".", ",")], { decimal: "comma" })).to.eql([text]);
    });
    await fc.assert(property);
  });

  it("reads three digits after a mark as a fraction only where the file bears that out", async () => {
    expect(await amounts(",", ["1.125", "100", "1,000,000"])).to.eql(["1.125", "100.0", "1000000.0"]);
    expect(await amounts(";", ["1,125", "0,5", "1 000"])).to.eql(["1.125", "0.5", "1000.0"]);
    const unclear = [
      [",", "1,000"],
      [",", "1,125", "0.5"],
      [";", "1,000", "0,5"],
      [";", "1,125"],
      [";", "1.000"],
      [",", "1.000", "0,5"],
    ];
    for (const [delimiter, ...cells] of unclear) {
      await expect(amounts(delimiter, cells)).to.be.rejectedWith(/^f.csv, line 2: .* is ambiguous/);
    }
    expect(await amounts(",", ["1,000"], { decimal: "point" })).to.eql(["1000.0"]);
    expect(await amounts(",", ["1,000"], { decimal: "comma" })).to.eql(["1.0"]);
  });

  const refused: [string, string, string?][] = [
    [`,${A.replace(/[a-f]/, (letter) => letter.toUpperCase())},1`, "bad checksum"],
    [`,${A},0.0000000000000000001`, "more than the asset's 18 decimals"],
    [`,${A},1,000`, "ambiguous"],
    [`,${A},1,000`, "ambiguous", ",id"],
    [`,${A},1,000`, "ambiguous", ",note"],
    [`,${A},"1,5"`, "has a decimal comma"],
    [`,${A},1.23457E+11`, "may have rounded"],
    [`,${A},-1`, "negative"],
    [`,${A},0`, "is zero"],
    [`,${A},`, "is missing"],
    [`,${A},$5`, "not a number"],
    [`,alice.eth,1`, "not an address"],
    [`,0x${"0".repeat(40)},1`, "zero address"],
    [`,${A},1,erc20`, "no token_address", ",token_type"],
    [`,${A},1,"stray\n,${B},1,`, "quotation mark", ",note"],
    [`,${A},1,"stray\n,${B},1,stray"`, "quotation mark", ",note"],
    [`${B},${A},1`, "name it (--rpc or --network)"],
  ];
  for (const [row, problem, column = ""] of refused) {
    it(`refuses with its line: ${problem}`, async () => {
      const { message } = await expect(paid(`${HEADER}${column}\n,${B},0.5\n\n${row}`)).to.be.rejected;
      expect(message)
        .to.match(/^f.csv, line 4: /)
        .and.include(problem);
    });
  }

  it("lists every line at fault", async () => {
    await expect(paid(`${HEADER}\n,x,1\n,${A},1\n,${A},y`)).to.be.rejectedWith(/line 2: .*\n.*line 4: /);
  });

  it("refuses a header that could send the wrong asset or skip a row", async () => {
    await expect(paid(`tokn,receiver,amount\n${B},${A},1`)).to.be.rejectedWith('another is unknown: "tokn"');
    await expect(paid(`receiver,amount,value\n${A},1,2`)).to.be.rejectedWith("mean the same");
    await expect(paid(`receiver,amount,token\n${A},1`)).to.be.rejectedWith("ends before its token_address");
    await expect(paid(`,${A},1\n${clean}`)).to.be.rejectedWith("line 1: This looks like a payment");
    await expect(paid(`,${A},1`)).to.be.rejectedWith("no header line");
    await expect(paid(HEADER)).to.be.rejectedWith("no rows");
    await expect(paid(Buffer.from("PK\x03\x04\x14\x00"))).to.be.rejectedWith("Save the sheet as CSV");
  });

  it("refuses rows for two chains, and more than 100,000 rows before it reads any", async () => {
    await expect(paid(`${HEADER}\n,sep:${A},1\n,eth:${B},1`)).to.be.rejectedWith("line 3: This is for chain 1,");
    await expect(paid(`${HEADER}\n${",x,y\n".repeat(100_001)}`)).to.be.rejectedWith("limit of 100,000 rows");
  });
});
