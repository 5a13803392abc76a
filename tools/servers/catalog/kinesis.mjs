// kinesalite, which speaks the API of Amazon Kinesis Data Streams and takes any keys.
// The address is http://ACCESS_KEY:SECRET_KEY@host:port. FIRESTEEL_TEST_KINESIS_AGEING is a second, whose clock tests may move.
import { join } from "node:path";
import { npm } from "../lib/fetch.mjs";

export const fetch = () => npm("kinesalite", ["kinesalite@3.3.3"]);

export async function start(host, modules) {
  const launch = async () => {
    const port = await host.port();
    host.spawn(process.execPath, [join(import.meta.dirname, "kinesalite.cjs"), join(modules, "kinesalite"), `${port}`]);
    await host.waitForPort(port);
    return `http://firesteel:firesteel-secret@127.0.0.1:${port}`;
  };
  const [address, ageing] = await Promise.all([launch(), launch()]);
  return { address, env: { FIRESTEEL_TEST_KINESIS_AGEING: ageing } };
}
