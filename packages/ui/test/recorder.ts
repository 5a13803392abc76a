import type { FiresteelEvent, StageInfo, TaskMetrics } from "@firesteel/core";
import { attach } from "@firesteel/ui";
import { subscribe, unsubscribe } from "node:diagnostics_channel";

export const metrics = (given: Partial<TaskMetrics> = {}): TaskMetrics => ({
  recordsRead: 0,
  recordsWritten: 0,
  shuffleRecordsRead: 0,
  shuffleBytesRead: 0,
  shuffleRecordsWritten: 0,
  shuffleBytesWritten: 0,
  spilledBytes: 0,
  resultBytes: 0,
  ...given,
});

/** A stage of one RDD, whose id is the stage's. */
export const stage = (id: number, numPartitions: number, parents: number[] = [], name = "map"): StageInfo => ({
  id,
  name: `${name} at app.ts:${id + 1}`,
  numPartitions,
  parents,
  rdds: [{ id, operation: name, location: `app.ts:${id + 1}`, parents }],
});

export function nextUiUrl() {
  return new Promise<string>((resolve) => {
    const heard = (message: unknown) => {
      unsubscribe("firesteel.ui.listening", heard);
      resolve((message as { url: string }).url);
    };
    subscribe("firesteel.ui.listening", heard);
  });
}

/** Stands where a context would, so that a test can give the UI any sequence of events, on its own clock. */
export class Recorder {
  readonly url: Promise<string>;
  readonly close: () => Promise<void>;
  private listener: (event: FiresteelEvent) => void = () => {};

  constructor(
    conf: Record<string, string> = {},
    appName = "test",
    appId = "app-1",
    public time = 1_700_000_000_000,
  ) {
    const settings: Record<string, string> = { "spark.ui.enabled": "true", "spark.ui.port": "0", ...conf };
    this.close = attach({
      applicationId: appId,
      getConf: () => ({ get: (key) => settings[key] }),
      onEvent: (listener) => ((this.listener = listener), () => {}),
    }).close;
    this.url = settings["spark.ui.enabled"] === "true" ? nextUiUrl() : Promise.resolve("");
    this.emit("applicationStart", { appId, appName, master: "local[2]", settings: { "spark.app.name": appName } });
  }

  emit<K extends FiresteelEvent["type"]>(type: K, body: Omit<FiresteelEvent<K>, "type" | "time">) {
    this.listener({ type, time: this.time, ...body } as FiresteelEvent);
  }

  /** Runs a whole stage, one task after another. */
  runStage(jobId: number, info: StageInfo, duration = (_partition: number) => 10) {
    this.emit("stageStart", { jobId, stageId: info.id, numTasks: info.numPartitions });
    for (let partition = 0; partition < info.numPartitions; partition++) {
      const task = { jobId, stageId: info.id, partition, attempt: 0, executorId: String(partition % 2) };
      this.emit("taskStart", task);
      this.time += duration(partition);
      this.emit("taskEnd", { ...task, outcome: "succeeded", metrics: metrics({ recordsRead: 5 }) });
    }
    this.emit("stageEnd", { jobId, stageId: info.id, outcome: "succeeded" });
  }

  failTask(jobId: number, stageId: number, partition: number, message: string) {
    const task = { jobId, stageId, partition, attempt: 0, executorId: "0" };
    this.emit("taskStart", task);
    this.emit("taskEnd", { ...task, outcome: "failed", error: { name: "Error", message, stack: "" } });
  }

  runJob(jobId: number, stages: StageInfo[], duration?: (partition: number) => number) {
    this.emit("jobStart", { jobId, name: `count at app.ts:${jobId + 10}`, stages });
    for (const info of stages) this.runStage(jobId, info, duration);
    this.emit("jobEnd", { jobId, outcome: "succeeded" });
  }

  /** Reads a path of the API below the application. */
  async get(path: string) {
    return getJson(`${await this.url}api/v1/applications/app-1/${path}`);
  }
}

export const getJson = async (url: string) => JSON.parse(await (await fetch(url)).text());

/** Emits every type of event, with `text` wherever a user's words can stand. */
export function eventfulRun(app: Recorder, text: string) {
  const [map, reduce] = [stage(0, 2, [], text), stage(1, 1, [0], text)];
  const cached = { ...map, rdds: [{ ...map.rdds[0], name: text, storageLevel: "MEMORY_ONLY" }] };
  const error = { name: "TypeError", message: text, stack: `TypeError: ${text}\n    at app.ts:2:7` };
  const task = { jobId: 0, stageId: 1, partition: 0, attempt: 0, executorId: "1" };
  for (const executorId of ["0", "1"]) app.emit("executorAdded", { executorId, host: "here", memoryBytes: 1 << 30 });
  app.emit("jobStart", { jobId: 0, name: `${text} at app.ts:3`, stages: [cached, reduce] });
  app.runStage(0, cached);
  app.emit("blockUpdated", { rddId: 0, partition: 0, executorId: "0", memoryBytes: 2048, diskBytes: 0 });
  app.emit("accumulatorUpdated", { id: 0, name: text, value: text });
  app.emit("stageStart", { jobId: 0, stageId: 1, numTasks: 1 });
  app.emit("taskStart", task);
  app.emit("taskProgress", { ...task, metrics: metrics({ shuffleRecordsRead: 3 }) });
  app.time += 7;
  app.emit("taskEnd", { ...task, outcome: "failed", error });
  app.emit("executorRemoved", { executorId: "1", reason: text });
  app.emit("stageEnd", { jobId: 0, stageId: 1, outcome: "failed" });
  app.emit("jobEnd", { jobId: 0, outcome: "failed", error });
  app.emit("rddUnpersisted", { rddId: 9 });
}
