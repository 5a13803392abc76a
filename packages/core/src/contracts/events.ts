/** What one attempt at a task did. */
export interface TaskMetrics {
  /** Records that came from an input format, a collection or the cache. */
  recordsRead: number;
  /** Records handed to an output format. */
  recordsWritten: number;
  shuffleRecordsRead: number;
  shuffleBytesRead: number;
  shuffleRecordsWritten: number;
  shuffleBytesWritten: number;
  spilledBytes: number;
  resultBytes: number;
}

export interface ErrorInfo {
  readonly name: string;
  readonly message: string;
  /** In an event, its frames point at the user's source, and leave out those of Firesteel and Node. */
  readonly stack: string;
  readonly cause?: ErrorInfo;
}

/** One RDD of a stage. A parent that the stage does not list belongs to the stage that writes the shuffle. */
export interface RddInfo {
  readonly id: number;
  /** The method that made it, such as "map". */
  readonly operation: string;
  /** Such as "etl.ts:14". */
  readonly location: string;
  readonly name?: string;
  readonly numPartitions?: number;
  readonly parents: readonly number[];
  /** Such as "MEMORY_ONLY", if it is persisted. */
  readonly storageLevel?: string;
}

export interface StageInfo {
  /** A stage that writes a shuffle has the same id in every job that needs it. */
  readonly id: number;
  /** Such as "reduceByKey at etl.ts:16". */
  readonly name: string;
  readonly numPartitions: number;
  /** The stages whose shuffles it reads. */
  readonly parents: readonly number[];
  /** Parents first. */
  readonly rdds: readonly RddInfo[];
}

export interface TaskInfo {
  readonly jobId: number;
  readonly stageId: number;
  readonly partition: number;
  readonly attempt: number;
  readonly executorId: string;
}

/** What `withJobGroup` says of the jobs within it. */
export interface JobGroupInfo {
  /** For `cancelJobGroup`. */
  readonly id?: string;
  readonly description?: string;
  /** Under `spark.scheduler.mode=FAIR`, the pool that its jobs share. "default" unless given. */
  readonly pool?: string;
}

export type Outcome = "succeeded" | "failed" | "cancelled";

export interface TabColumn {
  readonly title: string;
  /**
   * `text`, `code` (which folds when it is long) and `status` (a badge) hold strings. The others hold numbers:
   * a `duration` in milliseconds, and a `time` in those since the epoch.
   */
  readonly kind: "text" | "code" | "status" | "number" | "bytes" | "duration" | "time";
}

/** A package's tab in the UI: a table, with the newest row first. */
export interface TabLayout<Key extends string = string> {
  /** Its name in addresses, such as "sql". */
  readonly id: string;
  readonly title: string;
  readonly columns: Readonly<Record<Key, TabColumn>>;
  /** Each draws a line for each of its columns, which are of one kind, over the first column of the kind `time`. */
  readonly charts?: readonly { readonly title: string; readonly columns: readonly NoInfer<Key>[] }[];
}

/** Some cells of a row. `null` empties one. */
export type TabCells<Key extends string = string> = { readonly [K in Key]?: string | number | null };

/** The body of each event, by its type. All are plain JSON. Later releases may add types and fields. */
export interface EventBodies {
  applicationStart: {
    appId: string;
    appName: string;
    master: string;
    /** Those that were given. Secrets are already hidden. */
    settings: Record<string, string>;
    /** Of the settings that were not given. */
    defaults?: Record<string, string>;
    driver?: { host: string; pid: number };
  };
  /** At `stop()`, or when the process ends without it. `signal` is the one that is ending the process. */
  applicationEnd: { signal?: string };
  /** A package has read its settings, and these were not given. */
  defaultsUsed: { defaults: Record<string, string> };
  executorAdded: { executorId: string; host: string; pid?: number; memoryBytes: number };
  /** `crashed` is false if it was told to end, and absent if nobody knows. */
  executorRemoved: { executorId: string; reason: string; crashed?: boolean };
  /**
   * The last of `stages` gives the result. A stage whose output exists already never starts.
   * An action that fails outside its tasks, as on a missing input, is a job with no stages.
   */
  jobStart: { jobId: number; name: string; stages: readonly StageInfo[]; group?: JobGroupInfo };
  jobEnd: { jobId: number; outcome: Outcome; error?: ErrorInfo };
  /** Comes again, for the lost partitions only, if some of the stage's output has to be computed again. */
  stageStart: { jobId: number; stageId: number; numTasks: number };
  stageEnd: { jobId: number; stageId: number; outcome: Outcome };
  taskStart: TaskInfo;
  /** The totals so far of a running task, a few times a second at most. */
  taskProgress: TaskInfo & { metrics: TaskMetrics };
  taskEnd: TaskInfo & { outcome: Outcome; metrics?: TaskMetrics; error?: ErrorInfo };
  /** A cached partition was stored, moved to disk or, if both sizes are 0, dropped. */
  blockUpdated: { rddId: number; partition: number; executorId: string; memoryBytes: number; diskBytes: number };
  rddUnpersisted: { rddId: number };
  rddNamed: { rddId: number; name: string };
  /** The value of a named accumulator, as short text: when it is made, after a stage, and soon after any change. */
  accumulatorUpdated: { id: number; name: string; value: string };
  /** `name` begins with the package's own, as "sql.queryEnd" does. */
  packageEvent: { name: string; data: unknown };
  tabAdded: { tab: TabLayout };
  /** Adds a row, or changes some of its cells. */
  tabUpdated: { tabId: string; rowId: string; cells: TabCells };
}

export type EventType = keyof EventBodies;

/** `time` is in milliseconds since the epoch, on the driver's clock. */
export type FiresteelEvent<K extends EventType = EventType> = {
  [T in K]: { readonly type: T; readonly time: number } & Readonly<EventBodies[T]>;
}[K];

export type Emit = <K extends EventType>(type: K, body: EventBodies[K]) => void;
