// Lets `npm start` and `npm test` work in a fresh clone. Plain JavaScript, because nothing is installed yet.
const { spawnSync } = require("node:child_process");
const { statSync } = require("node:fs");
const { join } = require("node:path");

const root = join(__dirname, "..");
const modified = (file) => statSync(join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  console.error("Installing dependencies. This happens once and takes about a minute.");
  const npm = spawnSync("npm ci --ignore-scripts --include=dev", { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  process.exit(npm.status ?? 1);
}
