// What one action asks of Spark.
import type { CallSite } from "@firesteel/core/extension";
import type { Relation } from "../plan/relation.js";
import type { Queries, Result, SizedBatch } from "../session/runner.js";
import type { Field } from "../types/data-type.js";
import { sqlError } from "../types/errors.js";
import type { Settings } from "../types/settings.js";
import { fromArrow } from "./arrow.js";
import type { Client } from "./client.js";
import type { Message, Response } from "./protocol.js";
import { RelationWriter, type Workers } from "./relations.js";
import { fieldsFromWire } from "./types.js";

const EXPLAIN_MODES = ["simple", "extended", "codegen", "cost", "formatted"];

async function* batchesOf(responses: AsyncIterable<Response>, fields: readonly Field[]): AsyncGenerator<SizedBatch> {
  const types = fields.map(({ type }) => type);
  for await (const { rows } of responses) {
    const length = Number(rows?.count.toString() ?? 0);
    if (rows && length > 0) yield { ...fromArrow(rows.arrow, types, length), bytes: rows.arrow.length };
  }
}

export class SparkQueries implements Queries {
  readonly writer: RelationWriter;
  readonly startMicros = BigInt(Date.now()) * 1000n;
  repeatable = false;
  readonly #running: AsyncGenerator<Response>[] = [];

  constructor(
    private readonly client: Client,
    readonly site: CallSite,
    readonly settings: Settings,
    readonly signal: AbortSignal,
    workers: Workers,
  ) {
    this.writer = new RelationWriter((relation) => this.#schemaOf(relation), workers);
  }

  get texts(): Set<string> {
    return this.writer.texts;
  }

  async schema(relation: Relation): Promise<Field[]> {
    return this.#schemaOf(await this.writer.write(relation));
  }

  async result(relation: Relation): Promise<Result> {
    const responses = this.client.execute({ relation: await this.writer.write(relation) }, this.signal);
    this.#running.push(responses);
    for (let step = await responses.next(); !step.done && !step.value.rows; step = await responses.next()) {
      if (!step.value.schema) continue;
      const fields = fieldsFromWire(step.value.schema);
      return { fields, batches: batchesOf(responses, fields) };
    }
    throw sqlError("SPARK_FAILED", "Spark has not sent the result's schema before its rows.");
  }

  async explain(relation: Relation, name: string): Promise<string> {
    const mode = EXPLAIN_MODES.indexOf(name) + 1;
    if (mode === 0) throw sqlError("INVALID_ARGUMENT", `the mode must be one of ${EXPLAIN_MODES.join(", ")}.`);
    const plan = { relation: await this.writer.write(relation) };
    return (await this.analyze({ explain: { plan, mode } })).explain!.text;
  }

  async inputFiles(relation: Relation): Promise<string[]> {
    const plan = { relation: await this.writer.write(relation) };
    return (await this.analyze({ inputFiles: { plan } })).inputFiles!.paths;
  }

  analyze(request: Message): Promise<Response> {
    return this.client.ask("AnalyzePlan", request, this.signal);
  }

  /** Runs a plan to its end, and gives all responses. */
  async execute(plan: Message): Promise<Response[]> {
    const responses: Response[] = [];
    for await (const response of this.client.execute(plan, this.signal)) responses.push(response);
    return responses;
  }

  /** Stops the queries whose rows have not all been read. */
  async close(): Promise<void> {
    for (const responses of this.#running) await responses.return(undefined);
  }

  async #schemaOf(relation: Message): Promise<Field[]> {
    return fieldsFromWire((await this.analyze({ schema: { plan: { relation } } })).schema!.type!);
  }
}
