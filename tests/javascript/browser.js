// Calls methods of a page in Chromium: a line of JSON in, and a line out.
import { readFile } from "node:fs/promises";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

const [executablePath, scripts] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath });
const page = await browser.newPage({ javaScriptEnabled: scripts === "on" });
const faults = [];
page.on("pageerror", (error) => faults.push(error.message));
page.on("request", (request) => {
  const isOwn = /^(data:|blob:|file:.*\.html|http:\/\/127\.0\.0\.1:)/.test(request.url());
  if (!isOwn) faults.push(`asked for ${request.url()}`);
});

const own = {
  faults: () => faults,
  download: async (selector) => {
    const [file] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
    return readFile(await file.path(), "utf8");
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const [method, ...given] = JSON.parse(line);
  try {
    const value = await (own[method] ? own[method](...given) : page[method](...given));
    const isPlain = !/^(goto|waitFor)/.test(method);
    console.log(JSON.stringify({ value: isPlain ? value : null }));
  } catch (error) {
    console.log(JSON.stringify({ error: error.message }));
  }
}
await browser.close();
