// Runs Pandoc 3.10, the one that Quarto pins. Reads {options, text, files} as JSON on standard
// input, and writes {stdout, stderr, warnings} as JSON.
import { readFileSync } from "node:fs";
import { convert } from "pandoc-wasm";

const { options, text, files } = JSON.parse(readFileSync(0, "utf8"));
const { stdout, stderr, warnings } = await convert(options, text, files);
process.stdout.write(JSON.stringify({ stdout, stderr, warnings }));
