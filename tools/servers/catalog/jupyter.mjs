// No server: Jupyter's runner of notebooks, with tslab as its kernel.
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { npm, pypi } from "../lib/fetch.mjs";

export const fetch = () => Promise.all([pypi("jupyter", ["nbclient==0.11.0"]), npm("tslab", ["tslab@1.0.22"])]);

export async function start(host, [python, modules]) {
  const kernel = join(host.dir, "kernels", "tslab");
  const argv = [process.execPath, join(modules, "tslab/bin/tslab"), "kernel", "--config-path", "{connection_file}"];
  await mkdir(kernel, { recursive: true });
  await writeFile(join(kernel, "kernel.json"), JSON.stringify({ argv, display_name: "tslab", language: "typescript" }));
  return { address: join(python, "bin", "jupyter-execute"), env: { JUPYTER_PATH: host.dir } };
}
