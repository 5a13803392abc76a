// Runs kinesalite on loopback, which its own command cannot: node kinesalite.cjs MODULE PORT
// `GET /clock?advance=MILLISECONDS` moves its clock on, so that records are trimmed and iterators expire.
const { createServer } = require("node:http");

const [kinesalite, port] = process.argv.slice(2);
const realNow = Date.now;
let ahead = 0;
Date.now = () => realNow() + ahead;

const inner = require(kinesalite)({ createStreamMs: 0, deleteStreamMs: 0, updateStreamMs: 0, shardLimit: 100_000 });
const server = createServer((request, response) => {
  const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
  response.setHeader("date", new Date(Date.now()).toUTCString());
  if (pathname !== "/clock") return inner.emit("request", request, response);
  ahead += Number(searchParams.get("advance"));
  response.end();
});
server.listen(Number(port), "127.0.0.1");
