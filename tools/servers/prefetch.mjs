// Fetches servers without starting them. It needs no node_modules, so it can run beside `npm ci` and `npm test`.
//   node tools/servers/prefetch.mjs [SERVER...]    all of them unless some are named
import { prefetch, serverNames } from "./lib/fleet.mjs";

const names = process.argv.length > 2 ? process.argv.slice(2) : serverNames;
const errors = await prefetch(names).catch((error) => [error]);
for (const { message } of errors) console.error(message);
process.exitCode = errors.length === 0 ? 0 : 1;
