module.exports = {
  skipFiles: ["mocks/"],
  istanbulReporter: ["text", "html", "json-summary"],
  // Lines and branches are what is checked, and each further kind of probe costs gas and stack.
  measureStatementCoverage: false,
  measureFunctionCoverage: false,
  // OpenZeppelin's P256 does not compile with the optimizer wholly off.
  configureYulOptimizer: true,
  // Tracing makes a test many times slower, and the comparison with jose would take minutes.
  mocha: { timeout: 600_000, grep: "accepts nothing that jose refuses", invert: true },
};
