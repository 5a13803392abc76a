import { availableParallelism } from "node:os";

/** The flags of an executor's Node process. */
export function executorNodeFlags(memoryBytes: number): string[] {
  const megabytes = Math.floor(memoryBytes / 2 ** 20);
  const young = Math.max(2, Math.min(16, megabytes >> 5));
  const heap = [
    `--max-old-space-size=${megabytes}`,
    `--max-semi-space-size=${young}`,
    `--min-semi-space-size=${young}`,
    // V8 would begin with less room than one young generation can fill, and so mark the whole heap again and again.
    `--initial-old-space-size=${young * 4}`,
    // Once a table or a cache has kept what one line of code made, V8 would make all that it makes in the old generation.
    // Records that die at once would then keep their members alive through collection after collection.
    "--no-allocation-site-pretenuring",
  ];
  // There is an executor for each core, so the collector's helper threads would only wait for one.
  // The last flag lets values/own-properties.ts compare hidden classes.
  return [...heap, "--single-threaded-gc", "--allow-natives-syntax"];
}

/** More flags for executors that run with this process's own Node, when the machine has `executors` of them. */
export function localCompilerFlags(executors: number): string[] {
  const flags: string[] = [];
  // With no core to spare, a thread that compiles takes its time from a task, which spends the rest in slow code.
  if (executors >= availableParallelism()) flags.push("--no-concurrent-recompilation");
  // Node 20 optimises a long function almost as soon as a short one, which for the generators that only pass batches on
  // costs more than it ever gains. An unknown flag is fatal, so no other V8 is given this one.
  if (process.versions.v8.startsWith("11.3.")) flags.push("--bytecode-size-allowance-per-tick=10");
  return flags;
}
