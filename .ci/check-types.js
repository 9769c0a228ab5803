// Runs `tsc --checkJs` and reports its errors, but for those in the files that biome.json exempts.
//
// TypeScript's own `exclude` cannot do that, since it checks every file that a checked one imports.

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import ts from "typescript";

/** @type {string[]} */
const patterns = JSON.parse(readFileSync("biome.json", "utf8")).files.includes;
const exempt = new Set(patterns.filter((each) => each.startsWith("!")).map((each) => resolve(each.slice(1))));

const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, ".");
const program = ts.createProgram(fileNames, options);
const checked = fileNames.filter((name) => !exempt.has(resolve(name)));
const faults = [
  ...errors,
  ...checked.flatMap((name) => ts.getPreEmitDiagnostics(program, program.getSourceFile(name))),
];

const host = ts.createCompilerHost(options);
console.log(ts.formatDiagnostics(faults, host) || `No type errors in ${checked.length} files.`);
process.exitCode = faults.length ? 1 : 0;
