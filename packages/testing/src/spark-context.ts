import { FiresteelError, SparkContext, type SparkContextOptions } from "@firesteel/core";

type AfterAll = (cleanUp: () => Promise<void> | undefined) => void;

/** vitest has no globals unless asked, and cannot be required. It leaves its exports here for its own use. */
function afterAllHook(): AfterAll {
  const runner = globalThis as { afterAll?: AfterAll; __vitest_index__?: { afterAll: AfterAll } };
  const hook = runner.afterAll ?? runner.__vitest_index__?.afterAll;
  if (hook) return hook;
  const advice = "Elsewhere, make a SparkContext yourself, and stop it after the last test.";
  throw new FiresteelError("NO_TEST_RUNNER", `useSparkContext() needs vitest, or jest with its globals. ${advice}`);
}

/**
 * Gives the tests of a jest or vitest file or `describe` block one SparkContext. It starts when a test first asks for it and
 * stops after the last. Unless told otherwise it has two executors and gives a task four attempts.
 */
export function useSparkContext(options: SparkContextOptions | (() => SparkContextOptions) = {}): () => SparkContext {
  let context: SparkContext | undefined;
  afterAllHook()(() => context?.stop());
  return () =>
    (context ??= new SparkContext({
      master: "local[2,4]",
      appName: "test",
      ...(typeof options === "function" ? options() : options),
    }));
}
