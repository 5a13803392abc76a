import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { BIN, useFolders } from "../../../tools/testing/command.js";

describeWithServers(["tmux"], "the shell in a terminal", (programs) => {
  let home = "";
  const tmux = (...args: string[]) =>
    execFileSync(programs.tmux, ["-S", join(home, "tmux"), "-f", "/dev/null", ...args], { encoding: "utf8" });
  const type = (text: string) => tmux("send-keys", "-l", text);
  const press = (...keys: string[]) => tmux("send-keys", ...keys);

  /** Waits until the screen ends with the pattern. */
  async function see(pattern: RegExp) {
    const atEnd = new RegExp(`(${pattern.source})$`);
    let screen = "";
    for (const deadline = Date.now() + 40_000; Date.now() < deadline && !atEnd.test(screen);) {
      await sleep(100);
      screen = tmux("capture-pane", "-p", "-J").replace(/ +$/gm, "").trimEnd();
    }
    expect(screen).toMatch(atEnd);
  }

  async function enter(text: string, answer: RegExp) {
    type(`${text}\r`);
    await see(answer);
  }

  function start() {
    const command = [process.execPath, BIN, "shell", "--master", "local[2]", "--conf", "spark.ui.port=0"];
    tmux("new-session", "-d", "-x", "160", "-y", "100", "-e", `FIRESTEEL_HISTORY=${join(home, "history")}`, ...command);
    return see(/Web UI: http:[^]*firesteel>/);
  }

  afterAll(() => tmux("kill-server"));
  home = useFolders()();
  beforeAll(start);

  test("reads a statement over several lines, and completes names", async () => {
    await enter("function triple(n: number) {", /\.\.\./);
    await enter("return 3 * n }", /}\nfiresteel>/);
    type("sc.paral");
    press("Tab");
    await see(/sc\.parallelize/);
    await enter("([1, 2]).map(triple)", /RDD.*\nfiresteel>/);
    await enter(".collect()", /\[ 3, 6 \]\nfiresteel>/);
  });

  test("takes a pasted chain as one statement", async () => {
    await enter("const evens = sc.range(0, 9)\r  .filter((n) => n % 2 === 0)", /=== 0\)\nfiresteel>/);
    await enter("evens.count()", /\n5\nfiresteel>/);
  });

  test("points out an action that is not awaited, and an import of nothing", async () => {
    await enter("const n = evens.count()", /n is a promise.*\nfiresteel>/);
    await enter('import { jion } from "node:path"', /no value named jion.*\nfiresteel>/);
  });

  test("Ctrl-C cancels a job, a busy loop or half a statement, and keeps the shell", async () => {
    await enter("sc.range(0, 2).foreach(() => { for (;;); })", /Stage .*0\/2 tasks.*/);
    press("C-c");
    await see(/\nCancelled.\nfiresteel>/);
    // By the time that it prints, a progress bar would have taken the prompt's place.
    const spin = "for (const end = Date.now() + 1500; Date.now() < end; ); console.log('spins'); for (;;);";
    await enter(`void sc.range(0, 1, 1, 1).foreach(() => { ${spin} })`, /\nfiresteel> spins/);
    press("C-c");
    await see(/JOB_CANCELLED.*\nfiresteel>/);
    await enter("for (console.log('loop' + 'runs'); ; );", /loopruns/);
    press("C-c");
    await see(/loopruns\n.*Cancelled.\nfiresteel>/);
    await enter("[1,", /\.\.\./);
    press("C-c");
    await see(/firesteel>/);
    await enter("evens.map(triple).sum()", /\n60\nfiresteel>/);
  });

  test("the next shell remembers the history", async () => {
    await start();
    press("Up");
    await see(/firesteel> evens.map\(triple\).sum\(\)/);
  });

  test("firesteel sql completes names, shows progress, cancels, goes on after an error and keeps its history", async () => {
    const start = () => {
      const command = [process.execPath, BIN, "sql", "-S", "--conf", "spark.ui.port=0"];
      tmux(
        "new-session",
        "-d",
        "-x",
        "160",
        "-y",
        "100",
        "-c",
        home,
        "-e",
        `FIRESTEEL_SQL_HISTORY=${join(home, "sql")}`,
        ...command,
      );
      return see(/sql>/);
    };
    await start();
    await enter("CREATE TEMP VIEW voyages AS", / {3}>/);
    await enter("SELECT 7 AS distance;", /distance;\nsql>/);
    type("SELECT dista");
    press("Tab");
    await see(/SELECT distance/);
    await enter(" FROM voyages;", /\|7 +\|\n\+-+\+\s+sql>/);
    await enter("SELECT distanse FROM voyages;", /Did you mean `distance`[^]*\^+\nsql>/);
    await enter("SELECT sum(id % 7) FROM range(1000000000000);", /Query \[.*\d+%.*/);
    press("C-c");
    await see(/JOB_CANCELLED.*\nsql>/);
    await start();
    press("Up");
    await see(/sql> SELECT sum.*/);
  });
});
