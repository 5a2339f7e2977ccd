/** Rules for the Solidity tree that the compiler does not enforce. Run it with `hardhat run`. */
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { artifacts } from "hardhat";
import { ROOT, runScript } from "../lib/run";

const EIP_170_LIMIT = 24_576;

function importProblems(file: string): string[] {
  const imports = [...readFileSync(join(ROOT, file), "utf8").matchAll(/^import[^"]*"([^@][^"]*)"/gm)];
  return imports
    .map(([, path]) => (path.startsWith(".") ? posix.join(posix.dirname(file), path) : path))
    .filter((path) =>
      file.startsWith("contracts/vault/") ? !path.startsWith("contracts/vault/") : path.startsWith("contracts/mocks/"),
    )
    .map((path) => `${file} must not import ${path}`);
}

runScript(async () => {
  const shipped = (await artifacts.getAllFullyQualifiedNames())
    .filter((name) => name.startsWith("contracts/") && !name.startsWith("contracts/mocks/"))
    .map((name) => artifacts.readArtifactSync(name))
    .map(({ sourceName, contractName, deployedBytecode }) => ({
      sourceName,
      contractName,
      size: deployedBytecode.length / 2 - 1,
    }))
    .sort((a, b) => b.size - a.size);
  const problems = [
    ...[...new Set(shipped.map(({ sourceName }) => sourceName))].flatMap(importProblems),
    ...shipped.filter(({ size }) => size > EIP_170_LIMIT).map((c) => `${c.contractName} is ${c.size} bytes`),
  ];
  if (problems.length > 0) throw new Error(problems.join("\n"));
  const [{ contractName, size }] = shipped;
  console.log(`Imports point one way. The largest contract is ${contractName}: ${size} of ${EIP_170_LIMIT} bytes.`);
});
